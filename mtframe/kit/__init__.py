"""Building blocks that several plugins need."""
