"""What the parser features share."""
