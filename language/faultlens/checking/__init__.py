"""What saving a file does, for each kind of file."""
