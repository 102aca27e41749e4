"""Which declaration each written name means."""
