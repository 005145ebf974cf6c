"""Phrase pairs: found in an aligned corpus, counted, scored, stored and looked up.

extraction    AlignedCorpus: the instances of phrase pairs, with their words, links and orientations
scoring       build_table: a PhraseIndex from an AlignedCorpus, by way of `counting` and `lexical`
index         PhraseIndex: from a source phrase to its translations
pair_scores   PairScores: from a phrase pair to a row of scores
numbering     numbered: Numbering within the memory budget
fingerprints  Slices and Numbering, on which all of those stand
"""

# Moses's four scores, in its order.
SCORE_NAMES = (
    "source_given_target", "lex_source_given_target", "target_given_source", "lex_target_given_source",
)  # fmt: skip
# Moses's floor, which stands for the log of 0.
LOWEST_SCORE = -100.0
