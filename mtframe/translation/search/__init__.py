"""What a decoder is handed: a batch's translation options, and their scores."""
