"""The public functions, and the routes that combine the methods below them."""
