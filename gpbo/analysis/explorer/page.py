"""The explorer as part of a page, as a page of its own, and as a notebook shows it."""

import base64
import hashlib
import os
import re
from functools import cache
from importlib.resources import files
from pathlib import Path

from gpbo.analysis.drawing.scales import check_result
from gpbo.analysis.explorer.contents import contents_of
from gpbo.analysis.explorer.packing import packed
from gpbo.markup import render
from gpbo.study.result import Result

IMPORT = re.compile(r'^import \{[^}]*\} from "\./([\w.]+)";\n', re.MULTILINE)


class Explorer:
    """What `explore` returns. It shows itself in a notebook, as the last value of a cell or through `display`."""

    def __init__(self, page: str, title: str) -> None:
        self._page, self._title = page, title

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write it as one HTML file, which needs neither Python nor a network."""
        Path(path).write_bytes(self._page.encode(errors="replace"))

    def _repr_html_(self) -> str:
        # A frame needs no kernel and no extension, lasts in a saved notebook, and keeps the host's keys and styles out.
        return render("frame.html", page=self._page, title=self._title)

    def __repr__(self) -> str:
        return "<gpbo explorer: show it in a notebook, or write it to a file with .save('map.html')>"


def explore(result: Result, *, metric: str | None = None) -> Explorer:
    """An interactive map of the surrogate, linked to parallel coordinates, a table of settings and the front.

    It opens on `metric`, by default the objective. Outside a notebook, call `.save("map.html")` on what it returns.
    """
    title = check_result(result).title or "gpbo"
    study = packed(contents_of(result, metric))
    return Explorer(render("explorer.html", title=title, headed=bool(result.title), study=study, **assets()), title)


@cache
def assets() -> dict[str, str]:
    """The `script`, the `digest` by which a page allows it and no other, and the `style`."""
    folder = files("gpbo") / "templates" / "explorer"
    modules: dict[str, str] = {}

    def gather(name: str) -> None:
        """A page from disk may not import files. So the modules are joined, each after those that it imports."""
        if name not in modules:
            source = (folder / name).read_text(encoding="utf-8")
            for imported in IMPORT.findall(source):
                gather(imported)
            modules[name] = re.sub(r"^export ", "", IMPORT.sub("", source), flags=re.MULTILINE)

    gather("main.js")
    script = "\n".join(modules.values())
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    return {"script": script, "digest": digest, "style": (folder / "explorer.css").read_text(encoding="utf-8")}
