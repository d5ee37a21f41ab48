"""A Markdown extension that lets one link serve both in the repository and on the site.

Pages link to the notebooks and the examples where they lie, outside docs/. The README's command copies those into the
built site, where they are one folder nearer.
"""

import re

from markdown import Extension, Markdown
from markdown.preprocessors import Preprocessor


class Nearer(Preprocessor):
    def run(self, lines: list[str]) -> list[str]:
        return [re.sub(r"\]\(\.\./((?:\.\./)*(?:notebooks|examples)/)", r"](\1", line) for line in lines]


class Links(Extension):
    def extendMarkdown(self, md: Markdown) -> None:
        md.preprocessors.register(Nearer(md), "nearer", 0)
