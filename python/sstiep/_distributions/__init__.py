"""Phase-type distributions, with the method names of scipy.stats."""
