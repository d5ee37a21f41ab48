"""Works a tree out, on whole arrays at once. All arithmetic is in floats, so no input can make it slow."""

from collections.abc import Callable, Mapping
from functools import partial, reduce
from numbers import Real
from typing import Any

import numpy as np

from gpbo.problem.expressions.measuring import MEASURES
from gpbo.problem.expressions.tree import Node, error_at

# A value, and where it is unknown because it rests on a parameter that does not apply.
Partial = tuple[np.ndarray, np.ndarray]
NOWHERE = np.array(False)


@partial(np.vectorize, otypes=[float])
def _rounded(number: float, digits: float) -> float:
    """Python's own rounding. Scaling by a power of ten would take 2.675, which a float falls short of, up to 2.68."""
    try:
        return round(float(number), int(digits)) if digits % 1 == 0 else np.nan
    except OverflowError:
        return np.inf * number


ON_NUMBERS: dict[str, Callable[..., Any]] = {
    "+": lambda *terms: reduce(np.add, terms),
    "negative": np.negative,
    "*": np.multiply,
    "/": np.divide,
    "//": np.floor_divide,
    "%": np.mod,
    "**": np.power,
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "abs": np.abs,
    "min": lambda *numbers: reduce(np.minimum, numbers),
    "max": lambda *numbers: reduce(np.maximum, numbers),
    "sqrt": np.sqrt,
    "exp": np.exp,
    "log": lambda number, base=None: np.log(number) if base is None else np.log(number) / np.log(base),
    "round": lambda number, digits=None: np.rint(number) if digits is None else _rounded(number, digits),
}


class Evaluation:
    """`and`, `or` and `not` follow Kleene's logic of three values: unknown and false is false, and so on."""

    def __init__(self, text: str, values: Mapping[str, Any], idle: Mapping[str, np.ndarray]):
        self.text, self.values, self.idle = text, values, idle

    def of(self, node: Node) -> Partial:
        with np.errstate(all="ignore"):
            value, unknown = self._of(node)
        return np.asarray(value), np.asarray(unknown)

    def _of(self, node: Node) -> Partial:
        if node.kind == "constant":
            return _as_array(node.value), NOWHERE
        if node.kind == "name":
            return _as_array(self.values[node.value]), self.idle.get(node.value, NOWHERE)
        if node.kind in MEASURES:
            raise error_at(self.text, node.start, node.end, "a measure has no value in a single run")
        values, unknowns = zip(*map(self._of, node.operands), strict=True)
        unknown = reduce(np.logical_or, [mask for mask in unknowns if mask is not NOWHERE] or [NOWHERE])
        if node.kind in ON_NUMBERS:
            return ON_NUMBERS[node.kind](*map(self._numbers, node.operands, values)), unknown
        if node.kind in ("==", "!="):
            if any(operand.kind == "constant" and operand.value is None for operand in node.operands):
                return (_equal(*values) | unknown) == (node.kind == "=="), NOWHERE
            return _equal(*values) == (node.kind == "=="), unknown
        if node.kind == "if":
            test = truth(values[0])
            return np.where(test, values[1], values[2]), unknowns[0] | np.where(test, unknowns[1], unknowns[2])
        if node.kind == "not":
            return ~truth(values[0]), unknown
        if node.kind == "chance":
            return truth(values[0]).astype(float), unknown
        decisive = node.kind == "or"
        pairs = zip(values, unknowns, strict=True)
        decided = reduce(np.logical_or, [(truth(value) == decisive) & ~mask for value, mask in pairs])
        return decided == decisive, unknown & ~decided

    def _numbers(self, node: Node, values: np.ndarray) -> np.ndarray:
        """A single text is a mistake. Among many values, a text or None is NaN, as a branch may leave it unused."""
        if values.dtype != object:
            return values.astype(float, copy=False)
        is_number = [isinstance(value, Real) for value in values.flat]
        if node.kind == "constant" or (values.ndim == 0 and values.item() is not None and not is_number[0]):
            raise error_at(self.text, node.start, node.end, f"this is {values.item()!r}, where a number is needed")
        numbers = [value if usable else np.nan for value, usable in zip(values.flat, is_number, strict=True)]
        return np.array(numbers, dtype=float).reshape(values.shape)


def truth(values: np.ndarray) -> np.ndarray:
    """As in Python, except that NaN is false."""
    values = np.asarray(values)
    return values.astype(bool) & (values == values)


def _equal(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    return np.asarray(left == right, dtype=bool)


def _as_array(value: Any) -> np.ndarray:
    if isinstance(value, np.ndarray):
        return value if value.dtype.kind in "bfiuO" else value.astype(object)
    if isinstance(value, bool | np.bool_):
        return np.array(value)
    if isinstance(value, int) and value.bit_length() > 1023:
        return np.array(np.inf if value > 0 else -np.inf)
    if isinstance(value, Real):
        return np.array(float(value))
    boxed = np.empty((), dtype=object)
    boxed[()] = value
    return boxed
