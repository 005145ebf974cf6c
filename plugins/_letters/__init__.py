"""What the models of words share. They see a word as letters, each of which writes a label: some symbols, or none."""
