"""Word links: lexical tables, IBM Model 1, and symmetrisation."""
