"""Reading corpora, holding sets out of them, and preparing them for training."""
