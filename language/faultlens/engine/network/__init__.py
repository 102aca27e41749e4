"""A process as sequential components, and rules that say how they move together."""
