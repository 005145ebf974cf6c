"""Moses's phrase and reordering tables as text."""
