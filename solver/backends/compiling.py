"""Have Numba compile a kernel into a C function, which takes its arguments packed into words."""

import itertools
from collections.abc import Iterator
from importlib import import_module
from typing import Any

import numba
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from solver.backends.simd import Typed


def compile_kernel(name: str, arguments: tuple[Any, ...]) -> Any:
    """A `numba.cfunc` that calls `name`, such as "kernel.fill_orders", on arguments like these."""
    module, function = name.split(".")
    kernel = getattr(import_module(f"solver.backends.{module}"), function)
    kind = numba.typeof(arguments)

    @intrinsic
    def unpack(_: Any, address: Any) -> Typed:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return _unpacked(context, builder, kind, _words(builder, *args))

        return kind(address), emit

    def entry(address: Any) -> None:
        kernel(*unpack(address))

    return numba.cfunc(types.void(types.CPointer(types.int64)), _nrt=False)(entry)


def _words(builder: Any, address: Any) -> Iterator[Any]:
    for position in itertools.count():
        yield builder.load(builder.gep(address, [ir.IntType(64)(position)]))


def _unpacked(context: Any, builder: Any, kind: Any, words: Iterator[Any]) -> Any:
    """The next value, of Numba's type `kind`, in the order that `machine_code` packs them."""
    if kind == types.none:
        return context.get_dummy_value()
    if isinstance(kind, types.BaseTuple):
        members = [_unpacked(context, builder, member, words) for member in kind]
        return context.make_tuple(builder, kind, members)
    if kind in (types.float64, types.int64):
        return builder.bitcast(next(words), context.get_value_type(kind))
    element = context.get_data_type(kind.dtype)
    array = context.make_array(kind)(context, builder)
    context.populate_array(
        array,
        data=builder.inttoptr(next(words), element.as_pointer()),
        shape=list(itertools.islice(words, kind.ndim)),
        strides=list(itertools.islice(words, kind.ndim)),
        itemsize=context.get_abi_sizeof(element),
        meminfo=None,
    )
    return array._getvalue()
