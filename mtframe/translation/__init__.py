"""A line in, its translations out."""
