"""Loading the kernel's machine code, which is compiled on first use and then read from the cache."""

import ctypes
import hashlib
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import llvmlite
from llvmlite import binding

from faultlens.source.cache import cache_folder
from faultlens.source.limits import Budget, LimitReached

ENTRY = "faultlens_kernel"

_SEAL_SIZE = hashlib.sha256().digest_size
_POLL_SECONDS = 0.1
_MOST_SECONDS = 600
# numba's convention: a status comes back, and the first two arguments receive the result and an exception.
_SHAPE = ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p, *[ctypes.c_int64] * 3)


class Library:
    def __init__(self, code: bytes) -> None:
        self._engine = binding.create_mcjit_compiler(binding.parse_assembly(""), target_machine())
        self._engine.add_object_file(binding.ObjectFileRef.from_data(code))
        self._engine.finalize_object()
        self._entry: Callable[..., int] = _SHAPE(self._engine.get_function_address(ENTRY))

    def call(self, operation: int, frame: int, thread: int = 0) -> int:
        """Runs without the interpreter's lock, so other threads can be in the kernel too."""
        result, exception = ctypes.c_int64(), ctypes.c_void_p()
        self._entry(ctypes.byref(result), ctypes.byref(exception), operation, frame, thread)
        return result.value


_loaded: Library | None = None
_building: "subprocess.Popen[bytes] | None" = None


def library(budget: Budget) -> Library:
    global _loaded
    if _loaded is None:
        path = _cache_file()
        _loaded = Library(_read(path) or _build(path, budget))
    return _loaded


def target_machine() -> Any:
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    target = binding.Target.from_triple(binding.get_process_triple())
    cpu, features = _processor()
    relocation = "static" if target.name.startswith("x86") else "default"
    return target.create_target_machine(cpu, features, 3, relocation, "jitdefault", jit=True)


def sealed(code: bytes) -> bytes:
    return hashlib.sha256(code).digest() + code


def _unsealed(data: bytes) -> bytes | None:
    code = data[_SEAL_SIZE:]
    return code if code and sealed(code) == data else None


def _processor() -> tuple[str, str]:
    try:
        features = binding.get_host_cpu_features().flatten()
    except RuntimeError:
        features = ""
    return binding.get_host_cpu_name(), features


def _cache_file() -> Path | None:
    folder = cache_folder("kernel")
    if folder is None:
        return None
    here = Path(__file__).parent
    key = hashlib.sha256(repr((llvmlite.__version__, binding.get_process_triple(), _processor())).encode())
    for source in [here / "slots.py", *sorted((here / "native").glob("*.py"))]:
        key.update(source.read_bytes())
    return folder / f"{key.hexdigest()[:32]}.bin"


def _read(path: Path | None) -> bytes | None:
    try:
        return None if path is None else _unsealed(path.read_bytes())
    except OSError:
        return None


def _build(path: Path | None, budget: Budget) -> bytes:
    """The wait is excused, so that a verdict does not depend on the cache.

    A check that is cancelled leaves the compiler running, for the next check to wait on.
    """
    global _building
    if _building is None:
        command = [sys.executable, "-P", "-m", f"{__package__}.native.build", *([str(path)] if path else [])]
        pipe = subprocess.PIPE
        _building = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=pipe, stderr=pipe)
    elapsed = budget.elapsed
    for _ in range(int(_MOST_SECONDS / _POLL_SECONDS)):
        try:
            output, errors = _building.communicate(timeout=_POLL_SECONDS)
            break
        except subprocess.TimeoutExpired:
            pass
        finally:
            budget.excuse(budget.elapsed - elapsed)
        budget.poll()
    else:
        _building.kill()
        output, errors = _building.communicate()
    _building = None
    code = _unsealed(output)
    if code is None:
        cause = errors.decode(errors="replace").strip().rpartition("\n")[2]
        raise LimitReached(f"the search kernel could not be compiled: {cause or 'the compiler was stopped'}")
    return code
