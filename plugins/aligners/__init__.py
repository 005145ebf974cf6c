"""Built-in plugins: aligners."""
