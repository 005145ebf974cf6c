"""From a config to a trained system: registry, cached steps, tuning, translating."""
