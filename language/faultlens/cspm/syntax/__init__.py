"""CSPm text to syntax trees, and back."""
