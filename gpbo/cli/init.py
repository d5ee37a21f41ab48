"""`gpbo init`."""

import json
from importlib.resources import files
from pathlib import Path
from typing import Annotated

import typer

from gpbo.cli.errors import plain_errors
from gpbo.system import platforms


def init(
    path: Annotated[Path, typer.Argument(help="The study file to write, or a folder for it.")] = Path("study.toml"),
) -> None:
    """Write a commented study file, and a small simulator that it runs as it is."""
    path = path if path.suffix == ".toml" else path / "study.toml"
    model, starter = path.with_name(f"{path.stem}_model.py"), files("gpbo.cli") / "starter"
    with plain_errors():
        for taken in (name for name in (path, model, path.with_suffix(".db")) if name.exists()):
            raise ValueError(f"{taken} is there already, and was left untouched; give another name or folder")
        path.parent.mkdir(parents=True, exist_ok=True)
        model.write_bytes((starter / "model.py").read_bytes())
        reference = json.dumps(f"{model.name}:simulate", ensure_ascii=False)
        text = (starter / "study.toml").read_text("utf-8").replace('"model.py:simulate"', reference)
        path.write_text(text, "utf-8")
    typer.echo(f"Wrote {path} and {model}. Next: gpbo run {platforms.quoted(str(path))}")
