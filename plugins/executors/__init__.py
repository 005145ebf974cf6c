"""Ways to share a run's work with other machines."""
