"""What reordering models are made of, whether built in or not.

instances   training_instances: every extracted phrase pair as an option in its sentence, with its orientations
table       pair_table: relative frequencies for each phrase pair
"""

# Towards the previous phrase, and towards the next.
NEIGHBOURS = ("previous", "next")
CLASSES = ("monotone", "swap", "other")
