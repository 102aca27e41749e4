"""CSPm: grammar, syntax tree, names, types, values and process terms."""
