"""`python -m faultlens_server` is `faultlens`."""

from faultlens_server.cli import main

main()
