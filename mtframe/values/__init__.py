"""The values that the core and the plugins pass to each other."""
