"""The operational semantics of CSP: states, and the moves that each operator allows."""
