"""`{name}` and `{name:10.3e}` in a program's arguments and input files. Other braces are left alone, as in JSON."""

import json
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

PLACEHOLDER = re.compile(r"\{\{([^{}\n]+)\}\}|\{([^{}\n]+)\}")
# What follows the colon is no format in YAML's {x: 1}, in {x:1,y:2} or in the shell's ${x:-1}.
FORMATTED = re.compile(r"""(?P<name>.+):(?P<format>[^\s:;"']+| [\d.,_]+[eEfFgGd%])""")
OTHER_SYNTAX = re.compile(r"\$\{\w+:[-=+?]")
WIDTH = re.compile(r"(?:.?[<>=^])?[-+ ]?z?#?(\d*)")


def fill(text: str, values: Mapping[str, Any]) -> str:
    """In one pass, so that a value is never searched for placeholders itself. `{{word}}` gives `{word}`."""

    def replacement(match: re.Match[str]) -> str:
        escaped, whole = match.groups()
        name, spec = _parts(match)
        if escaped is not None:
            return f"{{{escaped}}}" if escaped in values or escaped.isidentifier() or name in values else match[0]
        if whole in values:
            return spell(values[whole])
        return formatted(name, values[name], spec) if name in values else match[0]

    return PLACEHOLDER.sub(replacement, text)


def mentioned(texts: Iterable[str]) -> set[str]:
    return {name for match in _placeholders(texts) for name in (match[2], _parts(match)[0])}


def formats(texts: Iterable[str]) -> set[tuple[str, str]]:
    """Each name that has a format, with that format."""
    return {parts for parts in map(_parts, _placeholders(texts)) if parts[1]}


def spell(value: Any) -> str:
    """Text as it is, and all else as JSON, whose floats read back exactly."""
    return value if isinstance(value, str) else json.dumps(value, default=str, ensure_ascii=False)


def formatted(name: str, value: Any, spec: str) -> str:
    if value is None:  # a parameter that does not apply
        return spell(value).rjust(width_of(spec))
    try:
        return format(value if isinstance(value, int | float) else spell(value), spec)
    except (ValueError, OverflowError) as error:
        raise ValueError(
            f"{{{name}:{spec}}} cannot write {value!r} ({error}); give one of Python's formats, such as 10.3e for a "
            f"number, 5d for a whole number or <8 for text. {{{{{name}:{spec}}}}} keeps the braces"
        ) from None


def width_of(spec: str) -> int:
    """0 for a format that has none."""
    found = WIDTH.match(spec)
    return int(found[1]) if found and found[1] else 0


def _placeholders(texts: Iterable[str]) -> Iterator[re.Match[str]]:
    return (match for text in texts for match in PLACEHOLDER.finditer(text) if match[2])


def _parts(match: re.Match[str]) -> tuple[str, str]:
    """The name and the format, which may be empty."""
    whole = match[1] or match[2]
    found = FORMATTED.fullmatch(whole)
    if found is None or OTHER_SYNTAX.match(match.string, max(match.start() - 1, 0)):
        return whole, ""
    return found["name"], found["format"]
