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
TERMS_A_PART = 100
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
        if kind == "text" and text[: match.start()].rstrip().endswith(("'", '"')):
            raise error_at(text, *match.span(), "a comma or an operator is missing between these two texts")
        if kind == "name" and piece not in RESERVED:
            piece = "_" * len(piece)
        elif kind == "text":
            piece = "'" + "_" * (len(piece) - 2) + "'"
        elif kind == "space":
            piece = " " * len(piece)
        pieces.append(piece)
        previous = "reserved" if piece in RESERVED and text[match.end() : match.end() + 1] in "'\"" else kind
    return _with_sums_in_parts("".join(pieces))


def _with_sums_in_parts(source: str) -> str:
    """Python's parser goes a level deeper with each term. A | in place of a sign, now and then, keeps it shallow."""
    characters, terms = list(source), [0]
    for match in re.finditer(r"[(\[]|[)\]]|(?<=[_0-9.)\]]) *[-+]", source):
        if match[0] in "([":
            terms.append(0)
        elif match[0] in ")]":
            terms = terms[:-1] or [0]
        else:
            terms[-1] += 1
            if terms[-1] % TERMS_A_PART == 0:
                characters[match.end() - 1] = "|"
    return "".join(characters)


def _complaint(piece: str) -> str:
    if piece in MENDS:
        return f"write {MENDS[piece]} in place of {piece}"
    if piece in "'\"`":
        return f"this {piece} is never closed" + ", or holds no name" * (piece == "`")
    return f"{piece!r} has no meaning here; a name that holds it goes in backticks, as in `queue.mean wait`"
