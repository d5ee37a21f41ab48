"""Run the manual's examples, and write what they print and draw into its pages.

python docs/remake.py                  # all pages
python docs/remake.py README limits    # those with these names

CONTRIBUTING.md says how a page marks its examples.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from markdown_it import MarkdownIt
from markdown_it.token import Token

ROOT = Path(__file__).parents[1]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md"), *ROOT.glob("examples/**/*.md")])
PICTURES = ROOT / "docs/images/examples"
END = "\0"  # printed after each example, to tell their outputs apart


@dataclass(frozen=True)
class Example:
    """A block of Python or a shell command. `lines` are those of the page that hold its output, or would."""

    lines: slice
    shown: str
    is_command: bool


def name_of(page: Path) -> str:
    return page.relative_to(ROOT).with_suffix("").as_posix().removeprefix("docs/")


def tokens_of(page: Path) -> list[Token]:
    return MarkdownIt().enable("table").parse(page.read_text(encoding="utf-8"))


def read(page: Path) -> tuple[str, list[Example]]:
    """The page as one script, and its examples. Lines keep their numbers, so a traceback points into the page."""
    code: dict[int, str] = {}
    examples, finish = [], f"print({END!r}, end='', flush=True)"
    tokens = tokens_of(page)
    for token, after in zip(tokens, [*tokens[1:], None], strict=True):
        first, end = token.map or (0, 0)
        info = token.info.strip() if token.type == "fence" else ""
        if title := re.fullmatch(r'\w+ title="(.+)"', info):
            code[first] = f"__import__('pathlib').Path({title[1]!r}).write_text({token.content!r}, encoding='utf-8')"
        elif info == "python":
            code |= dict(enumerate([*token.content.splitlines(), finish], first + 1))
            if after and after.map and after.info.strip() == "output":
                examples.append(Example(slice(end, after.map[1]), after.content, is_command=False))
            else:
                examples.append(Example(slice(end, end), "", is_command=False))
        elif info == "console":
            for match in re.finditer(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", token.content, re.MULTILINE):
                line = first + 1 + token.content.count("\n", 0, match.start())
                code[line] = f"__import__('subprocess').run({match[1]!r}, shell=True, check=True, stderr=1); {finish}"
                examples.append(Example(slice(line + 1, line + 1 + match[2].count("\n")), match[2], is_command=True))
        elif token.type == "inline" and (picture := re.search(r"images/examples/([\w-]+\.png)\)", token.content)):
            code[first] = (
                "import matplotlib.pyplot as _plt; _figure = _plt.figure(_plt.get_fignums()[-1]); "
                f"_figure.savefig('pictures/{picture[1]}', dpi=90); _plt.close(_figure)"
            )
    return "".join(code.get(line, "") + "\n" for line in range(max(code, default=-1) + 1)), examples


def run(page: Path, folder: Path) -> list[str]:
    """What each example prints. The pictures go to `pictures` in the folder."""
    script = folder / f"{page.stem}_page.py"
    script.write_text(read(page)[0], encoding="utf-8")
    (folder / "pictures").mkdir()
    shutil.copytree(ROOT / "examples", folder / "examples", ignore=shutil.ignore_patterns("*.db", "*.compare"))
    environment = os.environ | dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")
    environment |= {"MPLBACKEND": "Agg", "COLUMNS": "120", "PYTHONUTF8": "1"}
    environment["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), environment["PATH"]])
    # A process of its own, as a reader has: what a page imports, sets or starts must not reach the next.
    ran = subprocess.run(
        [sys.executable, script], cwd=folder, env=environment, capture_output=True, encoding="utf-8", timeout=900
    )
    if ran.returncode:
        raise RuntimeError(f"an example of {page} failed:\n{ran.stdout.rpartition(END)[2]}{ran.stderr}")
    printed = ran.stdout.replace(f"{folder.resolve()}{os.sep}", "").split(END)[:-1]
    return ["".join(line.rstrip() + "\n" for line in text.rstrip().splitlines()) for text in printed]


def remake(page: Path, pictures: Path = PICTURES) -> None:
    with tempfile.TemporaryDirectory() as folder:
        printed = run(page, Path(folder))
        shutil.copytree(Path(folder, "pictures"), pictures, dirs_exist_ok=True)
    lines = page.read_text(encoding="utf-8").splitlines(keepends=True)
    for example, text in reversed(list(zip(read(page)[1], printed, strict=True))):
        lines[example.lines] = [text if example.is_command or not text else f"\n```output\n{text}```\n"]
    page.write_text("".join(lines), encoding="utf-8")


def main() -> None:
    names = {Path(name).stem for name in sys.argv[1:]}
    pages = [page for page in PAGES if read(page)[1] and (page.stem in names or not names)]
    if unknown := names - {page.stem for page in pages}:
        sys.exit(f"no page with examples is called {' or '.join(sorted(unknown))}")
    for page in pages:
        print(name_of(page), flush=True)
        remake(page)


if __name__ == "__main__":
    main()
