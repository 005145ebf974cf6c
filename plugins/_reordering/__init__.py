"""What the reordering classifiers share: their features, selection and storage."""
