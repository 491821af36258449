"""Methods that give a law fewer states without changing the law."""
