"""Built-in plugins: text."""
