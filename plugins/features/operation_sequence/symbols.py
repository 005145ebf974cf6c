"""The operations' ids in the n-gram model."""

from mtframe import FIRST_WORD

INSERT_GAP, JUMP_FORWARD, CONTINUE_CEPT, GENERATE_IDENTICAL, JUMP_BACK = range(FIRST_WORD, FIRST_WORD + 5)
# JUMP_BACK + n passes n gaps on its way. Longer jumps share the last id.
MOST_GAPS_PASSED = 7
# The operations that generate particular words follow.
FIRST_LEXICAL = JUMP_BACK + MOST_GAPS_PASSED + 1
