"""Ways to learn from a correction without training again."""
