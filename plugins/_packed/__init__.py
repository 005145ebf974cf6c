"""Tables as a model's folder holds them: the same numbers, each in as few bits as its column needs.

rows          PackedRows: a matrix of narrow integers
floats        PackedFloats: a matrix of logarithms
key_map       KeyMap: from a fingerprint to a number
phrase_table  PackedTable: a `PhraseIndex`
pair_scores   PackedPairScores: a `PairScores`

Models of format 1 hold the plain forms, and the `load_` functions open those too.
"""
