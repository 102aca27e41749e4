"""From the text of a `.fmea` file to its document."""
