"""Prepares an expression's text for Python's parser, and keeps each character in its place."""

import re

from gpbo.problem.expressions.tree import RESERVED, error_at

PIECES = re.compile(
    r"""(?P<text>'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")"""
    r"|(?P<number>(?:[0-9][0-9_]*\.?[0-9_]*|\.[0-9][0-9_]*)(?:[eE][-+]?[0-9]+)?)"
    r"|(?P<module>(?:math|np|numpy)\.(?=\w))"
    r"|(?P<name>`[^`]+`|[^\W\d]\w*)"
    r"|(?P<space>\s+)"
    r"|(?P<sign>\*\*|//|<=|>=|==|!=|(?!<>)[-+*/%<>()\[\],])"
    r"|(?P<other>=<|=>|<>|&&|\|\||.)",
    re.DOTALL,
)
MENDS = {
    "=": "==",
    "=<": "<=",
    "=>": ">=",
    "≤": "<=",
    "≥": ">=",
    "≠": "!=",
    "<>": "!=",
    "^": "**",
    "−": "-",
    "×": "*",
    "&": "and",
    "&&": "and",
    "|": "or",
    "||": "or",
    "!": "not",
    "~": "not",
    **dict.fromkeys("‘’“”", "straight quotes"),
}


def masked(text: str) -> str:
    """ASCII of the same length, with names and texts blanked out; they are read back from the original by position.

    So a name may be in backticks or a keyword such as `lambda`, and Python never changes µ into μ.
    """
    pieces, previous = [], None
    for match in PIECES.finditer(text):
        kind, piece = match.lastgroup, match.group()
        if kind == "module":
            raise error_at(text, *match.span(), f"leave out {piece} and write the function alone, as in sqrt(a)")
        if kind == "other":
            raise error_at(text, *match.span(), _complaint(piece))
        if kind in ("name", "number", "text") and previous in ("name", "number"):
            problem = "an operator or a space is missing here; a name such as `2nd stage` goes in backticks"
            raise error_at(text, *match.span(), problem)
        if kind == "name" and piece not in RESERVED:
            piece = "_" * len(piece)
        elif kind == "text":
            piece = "'" + "_" * (len(piece) - 2) + "'"
        elif kind == "space":
            piece = " " * len(piece)
        pieces.append(piece)
        previous = "reserved" if piece in RESERVED and text[match.end() : match.end() + 1] in "'\"" else kind
    return "".join(pieces)


def _complaint(piece: str) -> str:
    if piece in MENDS:
        return f"write {MENDS[piece]} in place of {piece}"
    if piece in "'\"`":
        return f"this {piece} is never closed" + ", or holds no name" * (piece == "`")
    return f"{piece!r} has no meaning here; a name that holds it goes in backticks, as in `queue.mean wait`"
