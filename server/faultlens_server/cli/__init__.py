"""The command line, one module a command."""

import atexit
import gc
import io
import os
import sys
from contextlib import suppress

# Nearly all that a check allocates stays alive, so Python's default of 700 wastes a tenth of a short run.
_ALLOCATIONS_BETWEEN_COLLECTIONS = 50_000


def main() -> None:
    """The `faultlens` program."""
    gc.set_threshold(_ALLOCATIONS_BETWEEN_COLLECTIONS)
    from faultlens_server.cli.commands import run

    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    status = run(sys.argv[1:])
    # Freeing a large state space object by object takes seconds, and a cancelled check may hold a thread.
    atexit._run_exitfuncs()
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError, ValueError, AttributeError):
            stream.flush()
    os._exit(status)
