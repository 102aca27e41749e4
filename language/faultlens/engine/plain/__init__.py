"""The plain explorer, which runs the operational semantics on the fly."""
