"""The language of `--where`: arithmetic, comparisons and logic over column names.

Python's parser gives the tree, and only the nodes listed here are given a meaning. Nothing is
compiled or evaluated by Python.
"""

import ast
import operator
import re
from collections.abc import Callable, Collection, Mapping
from functools import reduce
from typing import Any

import numpy as np

from pipeline import names
from pipeline.cube.view import Slab, View, shape_of
from pipeline.errors import InputError
from solver.numerics import Array

_MAX_LENGTH = 2000
_NUMBER, _TEXT, _TRUTH = "a number", "text", "a condition"
_ARITHMETIC = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Mod: np.mod,
    ast.Pow: np.power,
}
_COMPARISONS = {
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}
_FUNCTIONS = {
    "abs": (np.abs, _NUMBER),
    "isnan": (np.isnan, _TRUTH),
    "isinf": (np.isinf, _TRUTH),
    "isfinite": (np.isfinite, _TRUTH),
}
_SPELLINGS = {"lambda": "lam", "=": "==", "<>": "!=", "≥": ">=", "≤": "<=", "≠": "!=", "−": "-"}
_TOKENS = r"""("[^"]*"|'[^']*')|\b(?:lambda|and|or|not|in)\b|<>|(?<![<>=!])=(?!=)|[≥≤≠−]"""

Columns = Mapping[str, Array]
Term = Callable[[Columns], Any]


class Where:
    """A checked condition."""

    def __init__(self, expression: str, known: Collection[str]) -> None:
        self._known, self._columns = known, set[str]()
        source = re.sub(
            _TOKENS,
            lambda m: m[1] or _SPELLINGS.get(m[0].lower(), m[0].lower()),
            " ".join(expression.splitlines()).strip(),
            flags=re.IGNORECASE,
        )
        try:
            if len(source) > _MAX_LENGTH:
                raise RecursionError
            self._test = self._expect(_TRUTH, ast.parse(source, mode="eval").body)
        except InputError as error:
            raise InputError(f"--where: {error}") from None
        except (RecursionError, MemoryError, OverflowError):
            raise InputError("--where is too long or too deeply nested.") from None
        except (SyntaxError, ValueError) as error:
            raise InputError(
                f"--where {expression!r} cannot be read: {getattr(error, 'msg', error)}. "
                'Write it like "i_star > 0 and v_star >= 50".'
            ) from None

    def over(self, view: View, slab: Slab) -> Array:
        """Whether it holds in each cell of a slab."""
        columns = {name: view.read(name, slab) for name in self._columns}
        with np.errstate(all="ignore"):
            return np.broadcast_to(self._test(columns), shape_of(slab))

    def _expect(self, kind: str, node: ast.expr) -> Term:
        found, term = self._term(node)
        if found != kind:
            raise InputError(f"{ast.unparse(node)} is {found}, where {kind} belongs.")
        return term

    def _apply(self, function: Callable[..., Any], kind: str, *nodes: ast.expr) -> Term:
        terms = [self._expect(kind, node) for node in nodes]
        return lambda columns: function(*(term(columns) for term in terms))

    def _term(self, node: ast.expr) -> tuple[str, Term]:
        match node:
            case ast.Constant(value=str(label)):
                return _TEXT, lambda _: label
            case ast.Constant(value=int(x) | float(x)) if not isinstance(x, bool):
                number = np.float64(x)
                return _NUMBER, lambda _: number
            case ast.Name(id="inf"):
                return _NUMBER, lambda _: np.inf
            case ast.Name(id=typed):
                name = names.resolve(typed, self._known, "a column")
                self._columns.add(name)
                return _TEXT if name == "case" else _NUMBER, operator.itemgetter(name)
            case ast.UnaryOp(op=ast.Not()):
                return _TRUTH, self._apply(np.logical_not, _TRUTH, node.operand)
            case ast.UnaryOp(op=ast.USub() | ast.UAdd()):
                sign = np.negative if isinstance(node.op, ast.USub) else np.positive
                return _NUMBER, self._apply(sign, _NUMBER, node.operand)
            case ast.BinOp() if type(node.op) in _ARITHMETIC:
                return _NUMBER, self._apply(
                    _ARITHMETIC[type(node.op)], _NUMBER, node.left, node.right
                )
            case ast.BoolOp():
                join = np.logical_and if isinstance(node.op, ast.And) else np.logical_or
                return _TRUTH, self._apply(lambda *parts: reduce(join, parts), _TRUTH, *node.values)
            case ast.Compare():
                tests = list(
                    map(
                        self._comparison, [node.left, *node.comparators], node.ops, node.comparators
                    )
                )
                return _TRUTH, lambda columns: reduce(
                    np.logical_and, (test(columns) for test in tests)
                )
            case ast.Call(func=ast.Name(id=name), args=[argument], keywords=[]) if (
                name in _FUNCTIONS
            ):
                function, kind = _FUNCTIONS[name]
                return kind, self._apply(function, _NUMBER, argument)
        raise _not_allowed(node)

    def _comparison(self, left: ast.expr, op: ast.cmpop, right: ast.expr) -> Term:
        kind, term = self._term(left)
        if type(op) in _COMPARISONS:
            other = self._expect(kind, right)
            return lambda columns: _COMPARISONS[type(op)](term(columns), other(columns))
        if not isinstance(op, ast.In | ast.NotIn):
            raise _not_allowed(ast.Compare(left, [op], [right]))
        listed = right.elts if isinstance(right, ast.Tuple | ast.List) else [right]
        items, wanted = [self._expect(kind, item) for item in listed], isinstance(op, ast.In)

        def member(columns: Columns) -> Any:
            x = term(columns)
            return (
                reduce(np.logical_or, (x == item(columns) for item in items), np.False_) == wanted
            )

        return member


def _not_allowed(node: ast.expr) -> InputError:
    return InputError(
        f"{ast.unparse(node):.80} is not allowed. Use column names, numbers, quoted names, "
        f"+ - * / % **, comparisons, in (...), and, or, not, and {', '.join(_FUNCTIONS)}."
    )
