"""Compiles the kernel to an object file: `python -m faultlens.engine.kernel.native.build [CACHE_FILE]`.

It runs as a process of its own, so the compiler's memory never counts against a check. The result goes to
standard output, and to the cache file if that can be written.
"""

import contextlib
import sys
from typing import Any

from llvmlite import binding
from numba import types

from faultlens.engine.kernel import slots as s
from faultlens.engine.kernel.library import ENTRY, sealed, target_machine
from faultlens.engine.kernel.native import expanding, graphs, table
from faultlens.engine.kernel.native.primitives import longs_at, native
from faultlens.source.files import write_atomically


@native
def _dispatch(operation: int, address: int, thread: int) -> int:
    frame = longs_at(address)
    if operation == s.EXPAND:
        return expanding.expand(frame, thread)
    if operation == s.COMMIT:
        return table.commit(frame)
    if operation == s.ROLL_BACK:
        return table.roll_back(frame)
    if operation == s.REHASH:
        return table.rehash(frame)
    if operation == s.SUCCESSORS:
        return expanding.list_successors(frame)
    if operation == s.COMPONENTS:
        return graphs.hidden_components(frame)
    return graphs.refine(frame)


def object_code() -> bytes:
    dispatcher: Any = _dispatch
    signature = (types.int64, types.int64, types.int64)
    dispatcher.compile(signature)
    module = binding.parse_assembly(dispatcher.inspect_llvm(signature))
    module.get_function(dispatcher.overloads[signature].fndesc.llvm_func_name).name = ENTRY
    # Loading code that calls numba's own library would end the process, so refuse it here.
    needed = [f.name for f in module.functions if f.is_declaration and not f.name.startswith("llvm.")]
    if needed:
        raise RuntimeError(f"the kernel calls {', '.join(needed)}")
    code: bytes = target_machine().emit_object(module)
    return code


if __name__ == "__main__":
    result = sealed(object_code())
    with contextlib.suppress(OSError):
        for path in sys.argv[1:]:
            write_atomically(path, result)
    sys.stdout.buffer.write(result)
