"""The kernel as machine code.

numba compiles it once, into object files in the cache folder. Later runs link those with llvmlite alone,
which saves the half second that it takes to import and start numba.
"""

import ctypes
import hashlib
import inspect
import marshal
import platform
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, get_args

from faultlens.source.cache import cache_folder
from faultlens.source.files import write_atomically
from faultlens.trees.diagrams import kernel

_DIGEST_SIZE = hashlib.sha256().digest_size
_Objects = dict[str, tuple[str, bytes]]
"""For each loop, its symbol and its object file."""

_lock = threading.Lock()


def is_compiled() -> bool:
    path = _cache_path()
    return _link.cache_info().currsize > 0 or (path is not None and path.exists())


def load() -> Callable[..., int]:
    """A function that runs the compiled form of the loop given as its first argument."""
    with _lock:
        _, functions = _link()

    def run(loop: Callable[..., int], *arguments: Any) -> int:
        values = [
            value if isinstance(value, int) else ctypes.byref(ctypes.c_char.from_buffer(value))
            for value in arguments
        ]
        return int(functions[loop.__name__](*values))

    return run


@cache
def _link() -> tuple[object, dict[str, Any]]:
    """The engine that owns the code, and the functions in it."""
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    # For the baseline processor, so that the cache can be shared between machines.
    machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(jit=True)
    objects = _read_cache() or _compile(llvm, machine)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
    for _, code in objects.values():
        engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    functions = {}
    for loop in kernel.LOOPS:
        types = [ctypes.c_void_p if element else ctypes.c_int64 for element in _element_types(loop)]
        address = engine.get_function_address(objects[loop.__name__][0])
        functions[loop.__name__] = ctypes.CFUNCTYPE(ctypes.c_int64, *types)(address)
    return engine, functions


def _compile(llvm: Any, machine: Any) -> _Objects:
    import numba
    from numba.extending import register_jitable

    for helper in kernel.HELPERS:
        register_jitable(_nrt=False, forceinline=True)(helper)
    objects = {}
    for loop in kernel.LOOPS:
        types = [
            numba.types.CPointer(getattr(numba, element)) if element else numba.int64
            for element in _element_types(loop)
        ]
        compiled = numba.cfunc(numba.int64(*types), error_model="numpy", _nrt=False)(loop)
        module = llvm.parse_assembly(compiled.inspect_llvm())
        needs = [
            item.name
            for item in module.functions
            if item.is_declaration and not item.name.startswith("llvm.")
        ]
        if needs:
            raise ImportError(f"this numba leaves calls to {', '.join(needs)} in the kernel")
        objects[loop.__name__] = (compiled.native_name, machine.emit_object(module))
    if path := _cache_path():
        data = marshal.dumps(objects)
        with suppress(OSError):
            write_atomically(str(path), hashlib.sha256(data).digest() + data)
    return objects


def _element_types(loop: Callable[..., int]) -> list[str | None]:
    """For each parameter, the type of its array's elements, or None for a number."""
    annotations = [parameter.annotation for parameter in inspect.signature(loop).parameters.values()]
    return [None if annotation is int else get_args(annotation)[1] for annotation in annotations]


def _read_cache() -> _Objects | None:
    path = _cache_path()
    try:
        content = path.read_bytes() if path else b""
    except OSError:
        return None
    digest, data = content[:_DIGEST_SIZE], content[_DIGEST_SIZE:]
    return marshal.loads(data) if hashlib.sha256(data).digest() == digest else None


def _cache_path() -> Path | None:
    folder = cache_folder("tree-kernel")
    if folder is None:
        return None
    key = hashlib.sha256(Path(kernel.__file__).read_bytes() + Path(__file__).read_bytes()).hexdigest()[:24]
    return folder / f"{sys.platform}-{platform.machine()}-{key}.bin"
