"""Simulators that packages register under the entry-point group `gpbo.simulators`."""

from importlib.metadata import entry_points
from typing import Any

from gpbo.checks import one_of

GROUP = "gpbo.simulators"


def builtin_names() -> list[str]:
    return sorted(entry_points(group=GROUP).names)


def builtin_class(name: str) -> Any:
    return entry_points(group=GROUP)[one_of("simulator", name, builtin_names())].load()


def load_builtin(name: str) -> Any:
    return builtin_class(name)()
