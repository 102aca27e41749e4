"""Worker processes: queue, cancel, limits and the result cache."""
