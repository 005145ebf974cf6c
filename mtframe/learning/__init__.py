"""Corrections: kept in a model's folder, and used at once."""
