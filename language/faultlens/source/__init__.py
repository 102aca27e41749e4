"""Text as it was saved: decoding, places in it, diagnostics and limits."""
