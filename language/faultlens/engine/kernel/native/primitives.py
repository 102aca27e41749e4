"""Pointers, atomic operations and hashing."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

Pointer = Any

_Function = TypeVar("_Function", bound=Callable[..., Any])
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
_njit: Any = numba.njit
_intrinsic: Callable[[Callable[..., Any]], Callable[..., Any]] = intrinsic


def native(function: _Function) -> _Function:
    return cast(_Function, _njit(**_OPTIONS)(function))


def inlined(function: _Function) -> _Function:
    return cast(_Function, _njit(forceinline=True, **_OPTIONS)(function))


def _pointer_to(element: Any) -> Callable[[int], Pointer]:
    pointer = types.CPointer(element)

    def at(typing_context: Any, address: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return builder.inttoptr(arguments[0], context.get_value_type(pointer))

        return pointer(types.int64), generate

    return _intrinsic(at)


bytes_at = _pointer_to(types.int8)
ints_at = _pointer_to(types.int32)
longs_at = _pointer_to(types.int64)


@_intrinsic
def moved(typing_context: Any, pointer: Any, index: Any) -> Any:
    """The pointer to `pointer[index]`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.gep(arguments[0], [arguments[1]])

    return pointer(pointer, types.int64), generate


@_intrinsic
def load(typing_context: Any, pointer: Any) -> Any:
    """Reads a word, and with it all that its writer wrote before."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load_atomic(arguments[0], "acquire", 8)

    return types.int64(pointer), generate


@_intrinsic
def swap_if(typing_context: Any, pointer: Any, expected: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.extract_value(builder.cmpxchg(*arguments, "acq_rel", "acquire"), 1)

    return types.boolean(pointer, types.int64, types.int64), generate


@_intrinsic
def take_ticket(typing_context: Any, pointer: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.atomic_rmw("add", arguments[0], ir.IntType(64)(1), "monotonic")

    return types.int64(pointer), generate


@_intrinsic
def prefetch(typing_context: Any, pointer: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        byte_pointer, number = ir.IntType(8).as_pointer(), ir.IntType(32)
        shape = ir.FunctionType(ir.VoidType(), [byte_pointer, number, number, number])
        function = builder.module.declare_intrinsic("llvm.prefetch", [byte_pointer], shape)
        builder.call(function, [builder.bitcast(arguments[0], byte_pointer), number(0), number(3), number(1)])
        return context.get_dummy_value()

    return types.void(pointer), generate


@_intrinsic
def mix(typing_context: Any, seed: Any, word: Any) -> Any:
    """Stirs a word into a hash: the two halves of a wide product, folded together."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        long, wide = ir.IntType(64), ir.IntType(128)
        value = builder.xor(*arguments)
        for multiplier in (0x9E3779B97F4A7C15, 0xD6E8FEB86659FD93):
            product = builder.mul(builder.zext(value, wide), wide(multiplier))
            high = builder.trunc(builder.lshr(product, wide(64)), long)
            value = builder.xor(builder.trunc(product, long), high)
        return value

    return types.int64(types.int64, types.int64), generate


@inlined
def hash_of(words: Pointer, count: int) -> int:
    value = 0x2545F4914F6CDD1D
    for index in range(count):
        value = mix(value, words[index])
    return value


@inlined
def equal(first: Pointer, second: Pointer, count: int) -> bool:
    index = 0
    while index < count and first[index] == second[index]:
        index += 1
    return index == count


@inlined
def copy(target: Pointer, source: Pointer, count: int) -> None:
    for index in range(count):
        target[index] = source[index]


@inlined
def lower_bound(values: Pointer, low: int, high: int, wanted: int) -> int:
    """The first place in a sorted stretch whose value is not below the wanted one."""
    while low < high:
        middle = (low + high) >> 1
        if values[middle] < wanted:
            low = middle + 1
        else:
            high = middle
    return low
