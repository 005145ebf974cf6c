"""Built-in plugins: features."""
