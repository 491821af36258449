"""The public class `Structure`, and the reading of its arguments."""
