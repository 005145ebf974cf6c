"""Built-in plugins: rerankers."""
