"""Pictures and HTML made from plain arrays. This layer depends on no result and no law."""
