"""The words in a file that may name a module or another file."""

import ast
import re
import warnings
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

LARGEST_SCRIPT = 2**20  # bytes; more is data
FILE_NAME = re.compile(r"[\w.][\w./\\-]*")


def words_of(file: Path) -> set[str]:
    """Of Python, the imports and the strings. Of other text, such as a script or an input deck, all like a name."""
    with suppress(OSError, SyntaxError, ValueError, RecursionError):
        if file.stat().st_size <= LARGEST_SCRIPT:
            content = file.read_bytes()
            if file.suffix == ".py" or re.match(rb"#!.*python", content):
                return set(_python_words(content))
            return set() if b"\0" in content else names_in(content.decode(errors="replace"))
    return set()


def names_in(text: str) -> set[str]:
    return {word for word in FILE_NAME.findall(text) if not re.fullmatch(r"[\d.eE/-]+", word)}


def _python_words(source: bytes) -> Iterator[str]:
    with warnings.catch_warnings(action="ignore"):
        tree = ast.parse(source)
    for node in ast.walk(tree):
        if isinstance(node, ast.Constant) and isinstance(node.value, str):
            yield node.value
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" if node.module else alias.name for alias in node.names)
