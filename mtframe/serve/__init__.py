"""A translator behind LibreTranslate's HTTP API."""
