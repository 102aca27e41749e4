"""The two front doors of faultlens: the command line and the language server."""
