"""Built-in plugins: reordering."""
