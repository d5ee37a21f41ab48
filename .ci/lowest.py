"""Print pip constraints that hold each dependency of gpbo and of its users' extras to its lower bound."""

import re
import tomllib
from pathlib import Path

FOR_DEVELOPERS = {"dev", "docs", "test"}

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))["project"]
extras = [needs for name, needs in project["optional-dependencies"].items() if name not in FOR_DEVELOPERS]
for requirement in (requirement for needs in (project["dependencies"], *extras) for requirement in needs):
    if not requirement.startswith("gpbo["):
        found = re.match(r"([\w.-]+)(\[.*\])?>=([\d.]+)", requirement)
        if found is None:
            raise SystemExit(f"{requirement} has no lower bound in pyproject.toml")
        print(f"{found[1]}=={found[3]}")
