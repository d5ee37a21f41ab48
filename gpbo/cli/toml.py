"""A TOML file whose errors name their place."""

import re
import tomllib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from gpbo.capacity import STUDY_FILE_BYTES, read_at_most
from gpbo.checks import suggestion
from gpbo.storage.text import unicode_text

# Slips that are common enough to name, by what the faulty line holds.
MENDS = (
    (r"[“”‘’]", "use plain quotes"),
    (r"\b(True|False|TRUE|FALSE)\b", "write true and false in lower case"),
    (r'"[^"]*\\', "write paths with /, and put a pattern in 'single quotes'"),
    (r"=\s*[A-Za-z./]", "put text in quotes"),
    (r"=\s*\(", "write a range as { low = 0, high = 1 }"),
    (r"\d,\d", "write decimals with a point"),
)
# What copying from a page or a chat brings along. Within quotes it is the user's own, and stays.
PASTED = re.compile(
    r"""(?P<kept>"{3}(?:\\.|[^\\])*?"{3,5}|'{3}.*?'{3,5}|"(?:\\.|[^"\\\n])*"|'[^'\n]*'|#[^\n]*)"""
    r"|(?P<space>[^\S\n\t ])|[\u200b-\u200f\u2060\ufeff]|^[ \t]*(?:```|~~~)\w*[ \t]*$",
    re.DOTALL | re.MULTILINE,
)


class PlacedError(ValueError):
    """Its message already names the file and the place."""


class TomlFile:
    def __init__(self, path: Path) -> None:
        self.path = path
        content = read_at_most(path, STUDY_FILE_BYTES)
        text = unicode_text(content)
        # A code page does no harm in comments. Elsewhere, a wrong guess would reach the simulator unnoticed.
        self._text = re.sub(r"\r\n?", "\n", content.decode("ascii", "replace") if text is None else text).rstrip("\x1a")
        self._text = PASTED.sub(lambda found: found["kept"] or " " * bool(found["space"]), self._text)
        self.tables = self._parse()
        if text is None and (unread := _unread_text(self.tables)):
            raise PlacedError(f"{path}: {unread!r} is not UTF-8; save the file as UTF-8")

    @contextmanager
    def at(self, *keys: str) -> Iterator[None]:
        """Errors within are put down to this table, or to this key of it."""
        try:
            yield
        except PlacedError:
            raise
        except (ValueError, TypeError, OSError) as error:
            line = self._line(keys)
            table, *inner = (key if key.isprintable() and key else repr(key) for key in keys)
            place = f"[{table}] {'.'.join(inner)}".rstrip()
            raise PlacedError(f"{self.path}{f', line {line}' if line else ''}: {place}: {error}") from None

    def table(self, name: str, known: Iterable[str] | None = None) -> dict[str, Any]:
        with self.at(name):
            if not isinstance(table := self.tables.get(name, {}), dict):
                raise TypeError(f"this must be a table, under the heading [{name}]")
        for key in table if known is not None else ():
            with self.at(name, key):
                check_keys([key], known or ())
        return dict(table)

    def _parse(self) -> dict[str, Any]:
        try:
            return tomllib.loads(self._text)
        except RecursionError:
            raise PlacedError(f"{self.path} is nested too deeply") from None
        except ValueError as error:
            found = re.search(r"at line (\d+)", str(error))
            line = self._text.split("\n")[int(found[1]) - 1][:1000] if found else ""
            mend = next((f"; {mend}" for slip, mend in MENDS if re.search(slip, line)), "")
            mend = "; a key or a heading stands twice" if re.search("overwrite|twice", str(error)) else mend
            raise PlacedError(f"{self.path}: not valid TOML: {error}{mend}") from None

    def _line(self, keys: tuple[str, ...]) -> int | None:
        position = None
        for key in keys:
            mention = re.compile(rf"""^[ \t]*(\[+[ \t]*)?(\w+\.)?["']?{re.escape(key)}["']?[ \t]*[=\].]""", re.M)
            position = found.start() if (found := mention.search(self._text, position or 0)) else position
        return None if position is None else self._text.count("\n", 0, position) + 1


def check_keys(keys: Iterable[str], known: Iterable[str]) -> None:
    for key in keys:
        if key not in known:
            raise ValueError(f"unknown key {key!r}; {suggestion(key, known)}")


def _unread_text(value: Any) -> str | None:
    if isinstance(value, dict | list):
        parts = [*value, *value.values()] if isinstance(value, dict) else value
        return next(filter(None, map(_unread_text, parts)), None)
    return value if isinstance(value, str) and "\ufffd" in value else None
