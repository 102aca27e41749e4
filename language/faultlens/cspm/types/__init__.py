"""Type inference, which accepts at least what FDR does."""
