"""What reordering models are made of, whether built in or not.

instances   training_instances: every extracted phrase pair as an option in its sentence, with its orientations
table       pair_table: relative frequencies for each phrase pair
features    feature_keys: what a classifier knows about an option, in training and in decoding alike
selection   FeatureCounts, and the choice of features by normalised mutual information
weights     LinearModel: a weight for each feature and orientation, which scores options in a kernel
classifier  Classifier: a ReorderingModel that stands on the last three, and lacks only `train`
"""

# Towards the previous phrase, and towards the next.
NEIGHBOURS = ("previous", "next")
CLASSES = ("monotone", "swap", "other")
