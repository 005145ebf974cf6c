"""What is kept on disk: cached steps and model folders."""
