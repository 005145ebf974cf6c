"""Built-in plugins: tables."""
