"""From a config file to checked plugins: the task, its presets, and what the user set."""
