"""Decision diagrams. Nothing here knows of files or of the names of gates."""
