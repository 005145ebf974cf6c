"""Translation as regression from source n-grams to target n-grams (Biçici, "Sparse Regression for Machine
Translation"). Nothing is learned in advance: each sentence gets its own training pairs and its own mapping.

options     the options that plugins share; cheap to import
spectrum    sentences as weighted counts of their n-grams
selection   Selector: the training pairs for one sentence, by way of the kernels in `relevance`
problem     Problem: the matrices for one sentence
learners    ridge, and lasso by way of `stagewise`
rivals      the other learners that the paper compares
measures    precision, recall and F1 of predicted n-grams, and tuning for F1
coverage    how many of a sentence's n-grams the training pairs hold
regressor   Regressor: all of that as a plugin trains and loads it
pieces      cutting long sentences, and remembering what was learned for each piece
"""
