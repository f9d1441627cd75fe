"""A Numba type for `LANES` float64s held in vector registers, with the few operations it needs.

Left to itself, LLVM keeps each scenario's state in memory, picks 256-bit vectors where the
processor has 512, and will not vectorise a table look-up. It lowers these explicit vectors to
whatever the processor has.
"""

import operator
from collections.abc import Callable, Iterable
from typing import Any

import numba
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from solver.numerics import LANES

_DOUBLE, _INT = ir.DoubleType(), ir.IntType(32)
_VECTOR, _INDICES = ir.VectorType(_DOUBLE, LANES), ir.VectorType(_INT, LANES)
_FUSE = ["contract"]
ALL_LANES = 2**LANES - 1
Typed = tuple[Any, Callable[..., Any]]
"""What an intrinsic returns: its signature, and the function that emits its code."""


OPTIONS = {
    "error_model": "numpy",
    # Python reaches the kernels only through `machine_code`.
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
    "forceinline": True,
    # Counting references to arrays would cost more than a step of the recursion does.
    "_nrt": False,
}


def compiled(function: Callable[..., Any]) -> Any:
    """Compile a function that allocates nothing, and let its callers absorb it."""
    return numba.njit(function, **OPTIONS)


class LanesType(types.Type):
    pass


lanes = LanesType("lanes")


@register_model(LanesType)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def _rows(context: Any, builder: Any, array_type: Any, array: Any, width: int) -> Any:
    data = context.make_array(array_type)(context, builder, array).data
    return builder.bitcast(data, ir.VectorType(_DOUBLE, width).as_pointer())


def _shuffle(builder: Any, x: Any, y: Any, picks: Iterable[int]) -> Any:
    picks = list(picks)
    return builder.shuffle_vector(x, y, ir.VectorType(_INT, len(picks))(picks))


def _joined(builder: Any, parts: list[Any]) -> Any:
    while len(parts) > 1:
        both = range(2 * parts[0].type.count)
        parts = [_shuffle(builder, x, y, both) for x, y in zip(parts[::2], parts[1::2])]
    return parts[0]


@intrinsic
def load(_: Any, array: Any, row: Any) -> Typed:
    """Vector number `row` of a contiguous float64 array."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        array_value, index = args
        rows = _rows(context, builder, array, array_value, LANES)
        return builder.load(builder.gep(rows, [index]), align=8)

    return lanes(array, types.intp), emit


@intrinsic
def store(_: Any, array: Any, row: Any, value: Any) -> Typed:
    """`array[row] = value`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        array_value, index, vector = args
        rows = _rows(context, builder, array, array_value, LANES)
        builder.store(vector, builder.gep(rows, [index]), align=8)

    return types.void(array, types.intp, lanes), emit


@intrinsic
def splat(_: Any, x: Any) -> Typed:
    """`x` in every lane."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        one = builder.insert_element(_VECTOR(None), args[0], _INT(0))
        return _shuffle(builder, one, one, [0] * LANES)

    return lanes(types.float64), emit


@intrinsic
def fma(_: Any, x: Any, y: Any, z: Any) -> Typed:
    """`x·y + z` in one instruction where there is one, even if `x·y` is also used elsewhere."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR] * 3)
        name = f"llvm.fmuladd.v{LANES}f64"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), args)

    return lanes(lanes, lanes, lanes), emit


@intrinsic
def where_above(_: Any, x: Any, limit: Any, if_true: Any, if_false: Any) -> Typed:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        tested, bound, *choices = args
        return builder.select(builder.fcmp_ordered(">", tested, bound), *choices)

    return lanes(lanes, lanes, lanes, lanes), emit


@intrinsic
def above(_: Any, x: Any, limit: Any) -> Typed:
    """The lanes in which `x > limit`, as an integer with a bit for each."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered(">", *args), ir.IntType(LANES))
        return builder.zext(bits, ir.IntType(64))

    return types.int64(lanes, lanes), emit


@intrinsic
def first_lane(_: Any, bits: Any) -> Typed:
    """The lowest of the lanes that `above` gave."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.cttz(*args, ir.IntType(1)(0))

    return types.int64(types.int64), emit


@intrinsic
def moved_up(_: Any, below: Any, x: Any) -> Typed:
    """Each lane of `x` takes the value of the one under it. The first takes the top of `below`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        lower, upper = args
        return _shuffle(builder, lower, upper, range(LANES - 1, 2 * LANES - 1))

    return lanes(lanes, lanes), emit


@intrinsic
def moved_down(_: Any, x: Any, above: Any) -> Typed:
    """Each lane of `x` takes the value of the one over it. The last takes the first of `above`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        lower, upper = args
        return _shuffle(builder, lower, upper, range(1, LANES + 1))

    return lanes(lanes, lanes), emit


@intrinsic
def any_nan(_: Any, x: Any) -> Typed:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_unordered("uno", *args, *args), ir.IntType(LANES))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(lanes), emit


@intrinsic
def cubic(_: Any, table: Any, y: Any) -> Typed:
    """`Σ_n table[⌊y⌋, n]·(y − ⌊y⌋)^n`, for a contiguous table of shape `(rows, 4)`.

    Whole rows are loaded and transposed, which is several times quicker than gathers.
    """

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        table_value, position = args
        rows = _rows(context, builder, table, table_value, 4)
        k = builder.fptosi(position, _INDICES)
        f = builder.fsub(position, builder.sitofp(k, _VECTOR))
        slot = cgutils.alloca_once(builder, _INDICES)
        builder.store(k, slot)

        def row(lane: int) -> Any:
            # An atomic load stays a load: extracting lanes would compete with the shuffles.
            at = builder.gep(builder.bitcast(slot, _INT.as_pointer()), [_INT(lane)])
            index = builder.zext(builder.load_atomic(at, "monotonic", 4), ir.IntType(64))
            return builder.load(builder.gep(rows, [index]), align=8)

        def columns(first: int) -> list[Any]:
            """Transpose the rows of eight lanes into one vector for each power."""
            a, b, c, d = (
                _joined(builder, [row(first + n), row(first + n + 2)]) for n in (0, 1, 4, 5)
            )
            even, odd = (0, 8, 2, 10, 4, 12, 6, 14), (1, 9, 3, 11, 5, 13, 7, 15)
            pairs = [(_shuffle(builder, a, b, m), _shuffle(builder, c, d, m)) for m in (even, odd)]
            low, high = (0, 1, 4, 5, 8, 9, 12, 13), (2, 3, 6, 7, 10, 11, 14, 15)
            return [_shuffle(builder, *pair, m) for m in (low, high) for pair in pairs]

        eights = [columns(first) for first in range(0, LANES, 8)]
        *lower, value = (_joined(builder, list(parts)) for parts in zip(*eights))
        for coefficient in reversed(lower):
            value = builder.fadd(builder.fmul(value, f, flags=_FUSE), coefficient, flags=_FUSE)
        return value

    return lanes(table, lanes), emit


def _define(function: Callable[..., Any], emit: Callable[[Any, Any, Any], Any]) -> None:
    @intrinsic
    def apply(_: Any, x: Any, y: Any) -> Typed:
        return lanes(lanes, lanes), lambda context, builder, signature, args: emit(builder, *args)

    @overload(function, inline="always")
    def typed(x, y):  # type: ignore[no-untyped-def]  # Numba compares it with the lambda's.
        return (lambda x, y: apply(x, y)) if x == lanes and y == lanes else None


_define(operator.add, lambda builder, x, y: builder.fadd(x, y, flags=_FUSE))
_define(operator.sub, lambda builder, x, y: builder.fsub(x, y, flags=_FUSE))
_define(operator.mul, lambda builder, x, y: builder.fmul(x, y, flags=_FUSE))
# Both give `y` if `x` is NaN, so a clamped index is always in range.
_define(min, lambda builder, x, y: builder.select(builder.fcmp_ordered("<", x, y), x, y))
_define(max, lambda builder, x, y: builder.select(builder.fcmp_ordered(">", x, y), x, y))
