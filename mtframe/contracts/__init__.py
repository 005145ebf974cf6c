"""What each kind of plugin is, and the values passed between them."""
