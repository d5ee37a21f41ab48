"""MkDocs hooks that let one text serve both in the repository and on the site."""

import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

ROOT = Path(__file__).parents[1]


def on_files(files: Files, config: MkDocsConfig) -> None:
    """Pages link to the notebooks and the examples, which lie outside docs/, so the site gets copies."""
    for path in [*ROOT.glob("notebooks/*.ipynb"), *ROOT.glob("examples/*/*")]:
        if path.is_file() and path.suffix != ".md":
            files.append(File.generated(config, path.relative_to(ROOT).as_posix(), abs_src_path=str(path)))


def on_page_markdown(markdown: str, **_: object) -> str:
    # The copies are one folder nearer than the originals.
    return re.sub(r"\]\(\.\./((?:\.\./)*(?:notebooks|examples)/)", r"](\1", markdown)
