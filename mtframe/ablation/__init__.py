"""Comparing a system with its variants."""
