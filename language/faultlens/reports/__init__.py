"""Results as text, data, documents and diagrams."""
