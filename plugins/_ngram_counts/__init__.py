"""N-gram counts of text that does not fit in memory: `keys` names n-grams, `runs` adds them up on disk, and
`lookup` finds them again."""
