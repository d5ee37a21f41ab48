"""`{name}` in a program's arguments and input files. All other braces are left alone, as in JSON or awk."""

import json
import re
from collections.abc import Iterable, Mapping
from typing import Any

PLACEHOLDER = re.compile(r"\{\{([^{}\n]+)\}\}|\{([^{}\n]+)\}")


def fill(text: str, values: Mapping[str, Any]) -> str:
    """In one pass, so that a value is never searched for placeholders itself. `{{word}}` gives `{word}`."""

    def replacement(match: re.Match[str]) -> str:
        escaped, name = match.groups()
        if escaped is not None and (escaped in values or escaped.isidentifier()):
            return f"{{{escaped}}}"
        return spell(values[name]) if name in values else match[0]

    return PLACEHOLDER.sub(replacement, text)


def mentioned(texts: Iterable[str]) -> set[str]:
    return {name for text in texts for _, name in PLACEHOLDER.findall(text) if name}


def spell(value: Any) -> str:
    """Text as it is, and all else as JSON, whose floats read back exactly."""
    return value if isinstance(value, str) else json.dumps(value, default=str, ensure_ascii=False)
