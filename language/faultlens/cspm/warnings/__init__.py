"""What is legal CSPm, but probably not what was meant."""
