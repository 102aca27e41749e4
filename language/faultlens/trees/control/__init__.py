"""Safety control analysis, after Torrini, Caspi and Raymond."""
