"""What the formats with both languages in one file share: labels, XML with inline codes, and tables."""
