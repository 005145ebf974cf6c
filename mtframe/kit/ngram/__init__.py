"""N-gram language models: `trie` counts, `kneser_ney` estimates a `model`, and `automaton` scores with it."""
