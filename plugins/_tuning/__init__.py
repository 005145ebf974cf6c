"""What the tuners share."""
