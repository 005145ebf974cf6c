"""A run: training each plugin, tuning and testing."""
