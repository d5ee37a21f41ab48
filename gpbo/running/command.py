"""Any program as a simulator."""

import copy
import difflib
import json
import os
import re
import shutil
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gpbo.checks import positive_number, suggestion
from gpbo.limits import OUTPUT_BYTES, read_at_most
from gpbo.outcome import Failure
from gpbo.running.output import find_outcome
from gpbo.running.placeholders import fill, mentioned, spell
from gpbo.running.processes import Children, scratch_folder
from gpbo.running.program import run_program

if TYPE_CHECKING:  # workers import this module, and start several times as fast without SciPy
    from gpbo.space import Space

File = str | os.PathLike[str]
OWN_PLACEHOLDERS = ("seed", "antithetic", "scratch", "folder")
WHOLE_PLACEHOLDER = re.compile(r"(?:-*[\w.-]+=)?\{(\w+)\}")


class CommandError(RuntimeError):
    """A program gave no outcome. The message holds the end of its standard error."""


class Command:
    """A program that is started for each run, without a shell, in a scratch folder of its own.

    Its outcome is the last non-empty line of its output: a number, or a JSON object of metrics.

    Args:
        arguments: such as `["./sim", "--speed", "{speed}", "--seed", "{seed}"]`. Besides the parameters and `{seed}`,
            `{antithetic}`, `{scratch}` and `{folder}` are filled in. One that names a file in `folder` gets its path.
        stdin: whether the parameters and "seed" go to standard input as one JSON object. By default they do if no
            placeholder names a parameter.
        templates: from each input file's name to the template that it is filled in from.
        files: files and folders that are copied to the scratch folder.
        pattern: a regular expression whose last match holds the outcome: in its first group, or in named groups.
        result: a file that the program writes in the scratch folder, to be read in place of its output.
        timeout: seconds after which the program and its children are ended, and the run has failed.
        cwd: where the program runs, if not in the scratch folder.
        folder: what relative paths start from; by default the present folder.
    """

    def __init__(
        self,
        arguments: Sequence[File | float],
        *,
        stdin: bool | None = None,
        templates: Mapping[str, File] | None = None,
        files: Sequence[File] = (),
        pattern: str | None = None,
        result: str | None = None,
        timeout: float | None = None,
        cwd: File | None = None,
        folder: File = ".",
    ) -> None:
        if not isinstance(arguments, list | tuple) or not arguments:
            raise TypeError(f'a command is a list such as ["./sim", "--speed", "{{speed}}"], not {arguments!r}')
        if stdin is not None and not isinstance(stdin, bool):
            raise TypeError(f"stdin must be true or false, not {stdin!r}")
        if not isinstance(templates, Mapping | None):
            raise TypeError(f"templates must map each input file's name to its template, not {templates!r}")
        if not isinstance(files, list | tuple):
            raise TypeError(f"files must be a list of paths, not {files!r}")
        self._folder = Path(folder).expanduser().absolute()
        self._stdin = stdin
        self._templates = {
            _inner_path("a template's target", name): read_at_most(self._existing("template", source), OUTPUT_BYTES)
            for name, source in (templates or {}).items()
        }
        self._files = [self._existing("file", name) for name in files]
        self._pattern = _compiled(pattern)
        self._result = None if result is None else _inner_path("result", result)
        self._timeout = None if timeout is None else positive_number("timeout", timeout)
        self._cwd = None if cwd is None else self._existing("cwd", cwd)
        self._arguments = [os.fspath(part) if isinstance(part, os.PathLike) else spell(part) for part in arguments]
        self._located = [self._program(self._arguments[0]), *map(self._locate, self._arguments[1:])]
        self._mentioned = mentioned([*self._arguments, *map(_as_text, self._templates.values())])
        self._children = Children()

    def __call__(self, params: Mapping[str, Any], seed: int = 0, antithetic: bool = False) -> Any:
        outcome = self._run(params, seed, antithetic)
        if isinstance(outcome, Failure):
            raise CommandError(outcome.reason)
        return outcome

    def __repr__(self) -> str:
        return f"Command({self._arguments!r})"

    def _run(self, params: Mapping[str, Any], seed: int, antithetic: bool) -> Any:
        with scratch_folder() as scratch, tempfile.TemporaryFile() as stdin:
            own = {"seed": seed, "antithetic": antithetic, "scratch": str(scratch), "folder": str(self._folder)}
            values = {**own, **params}
            self._furnish(scratch, values)
            if self._uses_stdin(list(params)):
                stdin.write(json.dumps({**params, "seed": seed}, default=str).encode() + b"\n")
                stdin.seek(0)
            arguments = [fill(argument, values) for argument in self._located]
            try:
                finished = run_program(arguments, self._cwd or scratch, stdin, self._timeout, self._children)
            except OSError as error:
                return Failure(f"{self._arguments[0]} could not be started: {error.strerror}")
            if finished.trouble is not None:
                errors = finished.errors if finished.errors.strip() else finished.output[-1000:]
                return _failure(f"{self._arguments[0]} {finished.trouble}", errors)
            try:
                return self._outcome(finished.output, scratch)
            except ValueError as error:
                return _failure(str(error), finished.errors)

    def _furnish(self, scratch: Path, values: Mapping[str, Any]) -> None:
        for source in self._files:
            (shutil.copytree if source.is_dir() else shutil.copy)(source, scratch / source.name)
        for name, template in self._templates.items():
            (scratch / name).parent.mkdir(parents=True, exist_ok=True)
            (scratch / name).write_bytes(fill(_as_text(template), values).encode(errors="surrogateescape"))

    def _outcome(self, output: str, scratch: Path) -> Any:
        if self._result is None:
            return find_outcome(output, self._pattern, "the output")
        if not (scratch / self._result).is_file():
            raise ValueError(f"the program wrote no {self._result} in its scratch folder")
        content = read_at_most(scratch / self._result, OUTPUT_BYTES)
        encoding = "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
        return find_outcome(content.decode(encoding, errors="replace"), self._pattern, self._result)

    def _uses_stdin(self, names: Sequence[str]) -> bool:
        return self._mentioned.isdisjoint(names) if self._stdin is None else self._stdin

    def _is_seeded(self, names: Sequence[str]) -> bool:
        return "seed" in self._mentioned or self._uses_stdin(names)

    def _check(self, space: "Space") -> list[str]:
        """Catch a misspelt placeholder before it costs any runs. Returns warnings."""
        if "seed" in space.names:
            raise ValueError("a parameter is named 'seed', which for a command is the run's seed; rename it")
        known = [*space.names, *OWN_PLACEHOLDERS]
        unused = [name for name in space.free if name not in self._mentioned]
        whole = {match[1] for match in map(WHOLE_PLACEHOLDER.fullmatch, self._arguments) if match}
        for word in sorted(self._mentioned.difference(known)):
            if word in whole or (word.isidentifier() and difflib.get_close_matches(word.lower(), unused, cutoff=0.8)):
                mend = suggestion(word, known)
                raise ValueError(f"the command's {{{word}}} is no parameter; {mend} ({{{{{word}}}}} keeps the braces)")
        return [] if self._uses_stdin(space.names) else [f"No placeholder passes on {name!r}." for name in unused]

    def _for_study(self, timeout: float | None) -> "Command":
        """A copy whose programs can be ended without harm to another study's."""
        command = copy.copy(self)
        command._timeout, command._children = timeout or self._timeout, Children()
        return command

    def _existing(self, what: str, name: File) -> Path:
        if not isinstance(name, str | os.PathLike):
            raise TypeError(f"{what} must be a path, not {name!r}")
        path = self._folder / Path(name).expanduser()
        if not path.exists():
            raise FileNotFoundError(f"{what} {os.fspath(name)!r} is not in {self._folder}; check its path")
        return path

    def _program(self, name: str) -> str:
        """A bare name is looked for on the PATH when it is run, as that may be on another machine."""
        if os.path.dirname(name):
            return name if mentioned([name]) else str(self._folder / os.path.expanduser(name))
        return name if shutil.which(name) or not os.path.isfile(self._folder / name) else str(self._folder / name)

    def _locate(self, argument: str) -> str:
        """The full path of an argument that names a file, since the program runs in another folder."""
        option, equals, name = argument.partition("=") if argument.startswith("-") else ("", "", argument)
        in_scratch = {*self._templates, self._result, *(source.name for source in self._files)}
        if self._cwd is not None or not name or os.path.normpath(name).split(os.sep)[0] in in_scratch:
            return argument
        path = os.path.join(self._folder, name)
        # A bare word that happens to name a folder, as in `cargo run`, is no path.
        is_path = os.path.isfile(path) or (os.path.isdir(path) and os.path.dirname(name))
        return f"{option}{equals}{path}" if is_path and os.path.normpath(name) not in in_scratch else argument


def _failure(reason: str, errors: str) -> Failure:
    """The first line is all that a summary shows, so it quotes the program's last words."""
    lines = errors.strip().splitlines()
    if not lines:
        return Failure(reason)
    return Failure("\n".join([f"{reason}: {lines[-1][-200:]}", *(lines if len(lines) > 1 else ())]))


def _as_text(template: bytes) -> str:
    """Bytes that are not UTF-8 pass through unchanged."""
    return template.decode(errors="surrogateescape")


def _inner_path(what: str, name: str) -> str:
    if not isinstance(name, str) or not name or os.path.isabs(name) or ".." in Path(name).parts:
        raise ValueError(f"{what} must name a file within the scratch folder, such as 'run.txt', not {name!r}")
    return os.path.normpath(name)


def _compiled(pattern: str | None) -> re.Pattern[str] | None:
    if not isinstance(pattern, str | None):
        raise TypeError(f"pattern must be a regular expression as text, not {pattern!r}")
    try:
        return None if pattern is None else re.compile(pattern, re.MULTILINE)
    except re.error as error:
        raise ValueError(f"pattern {pattern!r} is no regular expression: {error}") from None
