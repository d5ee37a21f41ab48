"""One run of a program: its input files and arguments in, its outcome out."""

import difflib
import errno
import json
import os
import re
import shutil
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import IO, Any

import numpy as np

from gpbo.capacity import OUTPUT_BYTES, read_at_most
from gpbo.checks import suggestion
from gpbo.problem.outcome import Failure
from gpbo.problem.parameters import Choice, Int, Real
from gpbo.problem.space import Space
from gpbo.running.failure_lines import FailureLines, failure_line_in
from gpbo.running.output import encoding_of, find_outcome
from gpbo.running.placeholders import fill, formats, formatted, mentioned, spell, width_of
from gpbo.running.program import run_program
from gpbo.running.unprepared import Unprepared
from gpbo.system import platforms
from gpbo.system.processes import Children, scratch_folder
from sampling.seeds import SEED_COUNT

OWN_PLACEHOLDERS = ("seed", "antithetic", "scratch", "folder")
WHOLE_PLACEHOLDER = re.compile(r"(?:-*[\w.-]+=)?\{(\w+)\}")
# Why a program may not start, whatever its setting.
SHORTAGES = (errno.EAGAIN, errno.ENOMEM, errno.EMFILE, errno.ENFILE, errno.ENOSPC)
# An old result file is dated back to this, so that writing it shows on any file system, however coarse its clock.
MARK_SECONDS = 1_000_000_000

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
    ok_statuses: tuple[int, ...] = (0,)
    failure: re.Pattern[str] | None = None
    log: str | None = None
    children: Children = field(default_factory=Children)

    @cached_property
    def mentioned(self) -> set[str]:
        return mentioned(self._texts())

    def _texts(self) -> list[str]:
        return [*self.arguments, *map(_as_text, self.templates.values())]

    def run(self, params: Mapping[str, Any], seed: int, antithetic: bool, show: Show = _show_nothing) -> Any:
        with ExitStack() as stack:
            try:
                self.check_values(params.items())
                scratch, stdin = stack.enter_context(scratch_folder()), stack.enter_context(_input_file())
                own = {"seed": seed, "antithetic": antithetic, "scratch": str(scratch), "folder": str(self.folder)}
                values = {**own, **params}
                arguments = [fill(argument, values) for argument in self.located]
                show("Command", " ".join(map(platforms.quoted, arguments)))
                self._furnish(scratch, values, show)
                earlier = None if self.result is None else _marked(scratch / self.result)
                if self._uses_stdin(list(params)):
                    show("Standard input", line := json.dumps({**params, "seed": seed}, default=str))
                    stdin.write(line.encode() + b"\n")
                    stdin.seek(0)
            except ValueError as error:
                return Failure(str(error))
            except OSError as error:
                return Unprepared.by(error, "its scratch folder could not be set up")
            try:
                finished = run_program(
                    arguments, self.cwd or scratch, stdin, self.timeout, self.children, self.ok_statuses, self.failure
                )
            except OSError as error:
                kind = Unprepared if error.errno in SHORTAGES else Failure
                return kind(f"{self.arguments[0]} could not be started: {error.strerror}")
            show("Output", finished.output)
            if finished.errors.strip():
                show("Standard error", finished.errors)
            if finished.trouble is not None:
                errors = finished.errors if finished.errors.strip() else finished.output[-1000:]
                return _failure(f"{self.arguments[0]} {finished.trouble}", errors)
            try:
                if (line_found := finished.failure_line or self._failure_line(scratch)) is not None:
                    return Failure(f"{self.arguments[0]} reported a failure: {line_found}")
                return self._outcome(finished.output, scratch, earlier, show)
            except ValueError as error:
                return _failure(str(error), finished.errors)

    def _furnish(self, scratch: Path, values: Mapping[str, Any], show: Show) -> None:
        for source in self.files:
            (shutil.copytree if source.is_dir() else shutil.copy)(source, scratch / source.name)
        for name, template in self.templates.items():
            (scratch / name).parent.mkdir(parents=True, exist_ok=True)
            show(f"Input file {name}", filled := fill(_as_text(template), values))
            (scratch / name).write_bytes(filled.encode(errors="surrogateescape"))
        if self.log is not None:
            (scratch / self.log).unlink(missing_ok=True)  # an old one among the files

    def _failure_line(self, scratch: Path) -> str | None:
        return None if self.log is None else failure_line_in(_written(scratch, self.log), self.failure)

    def _outcome(self, output: str, scratch: Path, earlier: bytes | None, show: Show) -> Any:
        """`earlier` is what the result file held before the run, if it was among the files."""
        if self.result is None:
            return find_outcome(output, self.pattern, "the output")
        content = read_at_most(path := _written(scratch, self.result), OUTPUT_BYTES)
        if earlier is not None and path.stat().st_mtime == MARK_SECONDS and content == earlier:
            raise ValueError(f"the program wrote no {self.result}; the one in its scratch folder is the old one")
        text, old = (part.decode(encoding_of(part), errors="replace") for part in (content, earlier or b""))
        if old.endswith("\n") and text != old:
            text = text.removeprefix(old)  # the program may append to it
        show(f"Result file {self.result}", text)
        lines = FailureLines(self.failure)
        for piece in (text.encode(), b""):
            lines.feed(piece)
        if lines.found is not None:
            return Failure(f"{self.arguments[0]} reported a failure: {lines.found}")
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

    def check(self, space: Space, max_seed: int | None = None) -> list[str]:
        """Catch a misspelt placeholder or a bad format before it costs any runs. Returns warnings."""
        names, free = space.names, space.unread
        if "seed" in names:
            raise ValueError("a parameter is named 'seed', which for a command is the run's seed; rename it")
        known = [*names, *OWN_PLACEHOLDERS]
        unused = [name for name in free if name not in self.mentioned]
        whole = {match[1] for match in map(WHOLE_PLACEHOLDER.fullmatch, self.arguments) if match}
        for word in sorted(self.mentioned.difference(known)):
            if word in whole or (word.isidentifier() and difflib.get_close_matches(word.lower(), unused, cutoff=0.8)):
                mend = suggestion(word, known)
                raise ValueError(f"the command's {{{word}}} is no parameter; {mend} ({{{{{word}}}}} keeps the braces)")
        warnings = [] if self._uses_stdin(names) else [f"No placeholder passes on {name!r}." for name in unused]
        for name, spec in sorted(formats(self._texts())):
            if name in known and f"{name}:{spec}" not in known:
                written = [formatted(name, value, spec) for value in _examples(name, space, max_seed)]
                if 0 < width_of(spec) < len(widest := max(written, key=len, default="")):
                    warnings.append(f"{{{name}:{spec}}} is too narrow for {widest}, which would shift later columns.")
        return warnings


def _examples(name: str, space: Space, max_seed: int | None) -> list[Any]:
    """Values of each type that a placeholder may get, the widest among them."""
    if name not in space.parameters:
        return [{"seed": max_seed or SEED_COUNT - 1, "antithetic": False}.get(name, "")]
    parameter = space.parameters[name]
    if isinstance(parameter, Choice):
        return list(getattr(parameter, "levels", parameter.choices))
    if isinstance(parameter, Int):
        return [parameter.low, parameter.high]
    if isinstance(parameter, Real):
        return [float(parameter.low), float(parameter.high)]
    with suppress(ValueError):  # a derived value need not be defined everywhere
        return [space.decode(np.full(space.dim, 0.5))[name]]
    return []


@contextmanager
def _input_file() -> Iterator[IO[bytes]]:
    """Closing one that a full disk has refused would raise that error again."""
    file = tempfile.TemporaryFile()  # noqa: SIM115
    try:
        yield file
    finally:
        with suppress(OSError):
            file.close()


def _marked(path: Path) -> bytes | None:
    """The file's content, if it is there. It is not removed, as a program may read it too."""
    if not path.is_file():
        return None
    os.utime(path, (MARK_SECONDS, MARK_SECONDS))
    with path.open("rb") as file:
        return file.read(OUTPUT_BYTES)


def _written(scratch: Path, name: str) -> Path:
    if not (scratch / name).is_file():
        raise ValueError(f"the program wrote no {name} in its scratch folder")
    return scratch / name


def _failure(reason: str, errors: str) -> Failure:
    """The first line is all that a summary shows, so it quotes the program's last words."""
    lines = errors.strip().splitlines()
    if not lines:
        return Failure(reason)
    return Failure("\n".join([f"{reason}: {lines[-1][-200:]}", *(lines if len(lines) > 1 else ())]))


def _as_text(template: bytes) -> str:
    """Bytes that are not UTF-8 pass through unchanged."""
    return template.decode(errors="surrogateescape")
