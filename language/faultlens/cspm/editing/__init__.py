"""Questions that an editor asks about the names in a script."""
