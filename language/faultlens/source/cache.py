"""The folder where faultlens keeps what it can always compute again."""

import os
import sys
from pathlib import Path


def cache_folder(purpose: str) -> Path | None:
    """A folder of this user's for one kind of cached data, or None if there can be none.

    `FAULTLENS_CACHE` overrides the platform's usual place. The folder may be read-only, full or in use by
    another process, and what is in it may be damaged.
    """
    try:
        folder = _root() / purpose
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except (OSError, RuntimeError):  # Path.home raises RuntimeError for a user without a home.
        return None
    return folder


def _root() -> Path:
    if chosen := os.environ.get("FAULTLENS_CACHE"):
        return Path(chosen).absolute()
    if sys.platform == "win32":
        base = os.environ.get("LOCALAPPDATA") or Path.home() / "AppData" / "Local"
    elif sys.platform == "darwin":
        base = Path.home() / "Library" / "Caches"
    else:
        base = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
    return Path(base) / "faultlens"
