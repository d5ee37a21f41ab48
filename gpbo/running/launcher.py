"""One run of a program: its input files and arguments in, its outcome out."""

import difflib
import json
import re
import shutil
import tempfile
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from gpbo.capacity import OUTPUT_BYTES, read_at_most
from gpbo.checks import suggestion
from gpbo.problem.outcome import Failure
from gpbo.running.output import find_outcome
from gpbo.running.placeholders import fill, mentioned, spell
from gpbo.running.program import run_program
from gpbo.system import platforms
from gpbo.system.processes import Children, scratch_folder

OWN_PLACEHOLDERS = ("seed", "antithetic", "scratch", "folder")
WHOLE_PLACEHOLDER = re.compile(r"(?:-*[\w.-]+=)?\{(\w+)\}")

Show = Callable[[str, str], None]  # is given a title and a text for all that goes into a run and comes out


def _show_nothing(title: str, text: str) -> None:
    pass


@dataclass(frozen=True)
class Launcher:
    """A `Command`'s checked options. `located` are its `arguments` with full paths."""

    arguments: list[str]
    located: list[str]
    stdin: bool | None
    templates: dict[str, bytes]
    files: list[Path]
    pattern: re.Pattern[str] | None
    result: str | None
    timeout: float | None
    cwd: Path | None
    folder: Path
    children: Children = field(default_factory=Children)

    @cached_property
    def mentioned(self) -> set[str]:
        return mentioned([*self.arguments, *map(_as_text, self.templates.values())])

    def run(self, params: Mapping[str, Any], seed: int, antithetic: bool, show: Show = _show_nothing) -> Any:
        try:
            self.check_values(params.items())
        except ValueError as error:
            return Failure(str(error))
        with scratch_folder() as scratch, tempfile.TemporaryFile() as stdin:
            own = {"seed": seed, "antithetic": antithetic, "scratch": str(scratch), "folder": str(self.folder)}
            values = {**own, **params}
            arguments = [fill(argument, values) for argument in self.located]
            show("Command", " ".join(map(platforms.quoted, arguments)))
            self._furnish(scratch, values, show)
            if self._uses_stdin(list(params)):
                show("Standard input", line := json.dumps({**params, "seed": seed}, default=str))
                stdin.write(line.encode() + b"\n")
                stdin.seek(0)
            try:
                finished = run_program(arguments, self.cwd or scratch, stdin, self.timeout, self.children)
            except OSError as error:
                return Failure(f"{self.arguments[0]} could not be started: {error.strerror}")
            show("Output", finished.output)
            if finished.errors.strip():
                show("Standard error", finished.errors)
            if finished.trouble is not None:
                errors = finished.errors if finished.errors.strip() else finished.output[-1000:]
                return _failure(f"{self.arguments[0]} {finished.trouble}", errors)
            try:
                return self._outcome(finished.output, scratch, show)
            except ValueError as error:
                return _failure(str(error), finished.errors)

    def _furnish(self, scratch: Path, values: Mapping[str, Any], show: Show) -> None:
        for source in self.files:
            (shutil.copytree if source.is_dir() else shutil.copy)(source, scratch / source.name)
        for name, template in self.templates.items():
            (scratch / name).parent.mkdir(parents=True, exist_ok=True)
            show(f"Input file {name}", filled := fill(_as_text(template), values))
            (scratch / name).write_bytes(filled.encode(errors="surrogateescape"))

    def _outcome(self, output: str, scratch: Path, show: Show) -> Any:
        if self.result is None:
            return find_outcome(output, self.pattern, "the output")
        if not (scratch / self.result).is_file():
            raise ValueError(f"the program wrote no {self.result} in its scratch folder")
        content = read_at_most(scratch / self.result, OUTPUT_BYTES)
        encoding = "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
        show(f"Result file {self.result}", text := content.decode(encoding, errors="replace"))
        return find_outcome(text, self.pattern, self.result)

    def _uses_stdin(self, names: Sequence[str]) -> bool:
        return self.mentioned.isdisjoint(names) if self.stdin is None else self.stdin

    def is_seeded(self, names: Sequence[str]) -> bool:
        return "seed" in self.mentioned or self._uses_stdin(names)

    def check_values(self, values: Iterable[tuple[str, Any]]) -> None:
        """Refuse any of these parameters' values that would not reach the program as text."""
        passed = mentioned(self.arguments)
        for name, value in values:
            if name in passed:
                platforms.check_argument(self.arguments[0], name, spell(value))

    def check(self, names: Sequence[str], free: Iterable[str]) -> list[str]:
        """Catch a misspelt placeholder before it costs any runs. Returns warnings."""
        if "seed" in names:
            raise ValueError("a parameter is named 'seed', which for a command is the run's seed; rename it")
        known = [*names, *OWN_PLACEHOLDERS]
        unused = [name for name in free if name not in self.mentioned]
        whole = {match[1] for match in map(WHOLE_PLACEHOLDER.fullmatch, self.arguments) if match}
        for word in sorted(self.mentioned.difference(known)):
            if word in whole or (word.isidentifier() and difflib.get_close_matches(word.lower(), unused, cutoff=0.8)):
                mend = suggestion(word, known)
                raise ValueError(f"the command's {{{word}}} is no parameter; {mend} ({{{{{word}}}}} keeps the braces)")
        return [] if self._uses_stdin(names) else [f"No placeholder passes on {name!r}." for name in unused]


def _failure(reason: str, errors: str) -> Failure:
    """The first line is all that a summary shows, so it quotes the program's last words."""
    lines = errors.strip().splitlines()
    if not lines:
        return Failure(reason)
    return Failure("\n".join([f"{reason}: {lines[-1][-200:]}", *(lines if len(lines) > 1 else ())]))


def _as_text(template: bytes) -> str:
    """Bytes that are not UTF-8 pass through unchanged."""
    return template.decode(errors="surrogateescape")
