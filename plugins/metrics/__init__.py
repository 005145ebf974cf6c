"""What a run aims at."""
