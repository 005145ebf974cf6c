"""Built-in plugins: decoders."""
