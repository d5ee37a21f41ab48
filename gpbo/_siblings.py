"""Imported first: a user's own `sampling.py` or `acquisitions.py` would hide ours, with a baffling error."""

from importlib.util import find_spec
from pathlib import Path

for name, module in (("acquisitions", "maximiser.py"), ("sampling", "policies.py")):
    spec = find_spec(name)
    if spec is not None and spec.origin is not None:
        origin = Path(spec.origin)
        if origin.name != "__init__.py" or not origin.with_name(module).exists():
            raise ImportError(f"{origin} hides the package {name!r}, which is part of gpbo; rename it", name=name)
