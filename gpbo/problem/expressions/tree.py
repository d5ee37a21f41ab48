"""The form in which a parsed expression is kept, and errors that point into its text."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

ORDERINGS = ("<", "<=", ">", ">=")
COMPARISONS = (*ORDERINGS, "==", "!=")
CONDITIONS = (*COMPARISONS, "and", "or", "not")
RESERVED = ("and", "or", "not", "if", "else", "in", "is", "True", "False", "None")
# Characters shown on either side of the place of an error.
CONTEXT = 40


@dataclass(frozen=True)
class Node:
    """`kind` is "constant", "name", "negative", "if", an operator or a function; `start:end` is its text.

    A constant that was worked out while parsing keeps what it came from as its one operand.
    """

    kind: str
    start: int
    end: int
    operands: tuple["Node", ...] = ()
    value: Any = None

    def unfolded(self) -> "Node":
        return self.operands[0] if self.kind == "constant" and self.operands else self

    def walk(self) -> Iterator["Node"]:
        yield self
        for operand in self.operands:
            yield from operand.walk()


class ExpressionError(ValueError):
    """An expression that cannot be read or worked out."""


def error_at(text: str, start: int, end: int, problem: str) -> ExpressionError:
    """The problem on one line, then the text with its place marked."""
    first, last = max(start - CONTEXT, 0), min(end, start + CONTEXT) + CONTEXT
    lead = "..." if first else ""
    shown = lead + "".join(c if c.isprintable() else " " for c in text[first:last]) + "..." * (last < len(text))
    marks = " " * (len(lead) + start - first) + "^" * min(max(end - start, 1), CONTEXT)
    return ExpressionError(f"in {shown!r}, at character {start + 1}: {problem}\n    {shown}\n    {marks}")


def quoted(name: str) -> str:
    """A name as an expression has to write it."""
    return name if name.isidentifier() and name not in RESERVED else f"`{name}`"


def written(text: str, node: Node) -> str:
    """The text of one part. A link of a chain has none of its own, so conditions are written anew from their sides."""
    node = node.unfolded()
    if node.kind not in (*COMPARISONS, "and", "or"):
        return text[node.start : node.end]
    loose = ("if", *CONDITIONS)
    sides = [
        f"({written(text, side)})" if side.unfolded().kind in loose else written(text, side) for side in node.operands
    ]
    return f" {node.kind} ".join(sides)
