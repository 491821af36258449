"""What is known of an input before any chain is built: the routes and the re-check start here."""
