"""The built-in plugins. Each is found through its own entry point, like any other."""
