"""Commands beyond `run`, `translate`, `ablate` and `plugins`."""
