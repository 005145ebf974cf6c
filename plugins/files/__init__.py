"""Formats of corpora, and of documents to translate."""
