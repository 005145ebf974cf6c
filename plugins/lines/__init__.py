"""Steps around the translation of whole lines."""
