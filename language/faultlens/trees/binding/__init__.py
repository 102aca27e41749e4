"""A tree bound to a CSPm model: monitors, `verify`, and the checks of its gates."""
