"""What a result's picture shows, and how that is drawn."""
