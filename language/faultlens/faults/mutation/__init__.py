"""From a study and a set of faults to a mutant, as CSPm."""
