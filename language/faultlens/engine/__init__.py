"""Process terms to transition systems, verdicts and counterexamples."""
