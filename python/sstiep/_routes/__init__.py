"""The routes from an input to a Solution. The folders hold the methods that they try."""
