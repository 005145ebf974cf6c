"""Turning a feature's Python method into a C function that the search can call."""
