"""Any program as a simulator."""

import os
import re
import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from gpbo.capacity import OUTPUT_BYTES, read_at_most
from gpbo.checks import positive_number, whole_number
from gpbo.problem.outcome import Failure
from gpbo.running.launcher import Launcher
from gpbo.running.placeholders import mentioned, spell

File = str | os.PathLike[str]


class CommandError(RuntimeError):
    """A program gave no outcome. The message holds the end of its standard error."""


class Command:
    """A program that is started for each run, without a shell, in a scratch folder of its own.

    Its outcome is the last non-empty line of its output: a number, or a JSON object of metrics.

    Args:
        arguments: such as `["./sim", "--speed", "{speed}", "--seed", "{seed}"]`. Besides the parameters and `{seed}`,
            `{antithetic}`, `{scratch}` and `{folder}` are filled in, also with a format, as in `{speed:10.3e}`. One
            that names a file in `folder` gets its path.
        stdin: whether the parameters and "seed" go to standard input as one JSON object. By default they do if no
            placeholder names a parameter.
        templates: from each input file's name to the template that it is filled in from.
        files: files and folders that are copied to the scratch folder.
        pattern: a regular expression whose last match holds the outcome: in its first group, or in named groups.
        result: a file that the program writes in the scratch folder, to be read in place of its output.
        ok_statuses: the exit statuses that mean success.
        failure_pattern: a regular expression. A run has failed if it matches a line of the output, of standard error,
            of `result` or of `log`.
        log: a file that the program writes in the scratch folder, to be searched for `failure_pattern`.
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
        ok_statuses: Sequence[int] = (0,),
        failure_pattern: str | None = None,
        log: str | None = None,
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
        inputs = {
            _inner_path("a template's target", name): read_at_most(self._existing("template", source), OUTPUT_BYTES)
            for name, source in (templates or {}).items()
        }
        copied, compiled = [self._existing("file", name) for name in files], _compiled("pattern", pattern)
        result = None if result is None else _inner_path("result", result)
        log = None if log is None else _inner_path("log", log)
        verdict = _statuses(ok_statuses), _failure_pattern(failure_pattern, log), None if log == result else log
        timeout = None if timeout is None else positive_number("timeout", timeout)
        place = None if cwd is None else self._existing("cwd", cwd)
        words = [os.fspath(part) if isinstance(part, os.PathLike) else spell(part) for part in arguments]
        in_scratch = {*inputs, result, log, *(source.name for source in copied)}
        located = [self._program(words[0]), *(word if place else self._locate(word, in_scratch) for word in words[1:])]
        self.launcher = Launcher(
            words, located, stdin, inputs, copied, compiled, result, timeout, place, self._folder, *verdict
        )

    def __call__(self, params: Mapping[str, Any], seed: int = 0, antithetic: bool = False) -> Any:
        outcome = self.launcher.run(params, seed, antithetic)
        if isinstance(outcome, Failure):
            raise CommandError(outcome.reason)
        return outcome

    def __repr__(self) -> str:
        return f"Command({self.launcher.arguments!r})"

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

    def _locate(self, argument: str, in_scratch: set[str | None]) -> str:
        """The full path of an argument that names a file, since the program runs in another folder."""
        option, equals, name = argument.partition("=") if argument.startswith("-") else ("", "", argument)
        if not name or os.path.normpath(name).split(os.sep)[0] in in_scratch:
            return argument
        path = os.path.join(self._folder, name)
        # A bare word that happens to name a folder, as in `cargo run`, is no path.
        is_path = os.path.isfile(path) or (os.path.isdir(path) and os.path.dirname(name))
        return f"{option}{equals}{path}" if is_path and os.path.normpath(name) not in in_scratch else argument


def _inner_path(what: str, name: str) -> str:
    if not isinstance(name, str) or not name or os.path.isabs(name) or ".." in Path(name).parts:
        raise ValueError(f"{what} must name a file within the scratch folder, such as 'run.txt', not {name!r}")
    return os.path.normpath(name)


def _statuses(statuses: Sequence[int]) -> tuple[int, ...]:
    if not isinstance(statuses, list | tuple | range) or not statuses:
        raise TypeError(f"ok_statuses must be a list of exit statuses, such as [0, 1], not {statuses!r}")
    return tuple(whole_number("each of ok_statuses", status, least=0) for status in statuses)


def _failure_pattern(pattern: str | None, log: str | None) -> re.Pattern[str] | None:
    compiled = _compiled("failure_pattern", pattern)
    if compiled is None and log is not None:
        raise ValueError("log is only searched for a failure_pattern; give one, such as 'ERROR|diverged'")
    if compiled is not None and compiled.search("") and compiled.search("0"):
        raise ValueError(f"failure_pattern {pattern!r} matches every line, so every run would fail")
    return compiled


def _compiled(what: str, pattern: str | None) -> re.Pattern[str] | None:
    if not isinstance(pattern, str | None):
        raise TypeError(f"{what} must be a regular expression as text, not {pattern!r}")
    try:
        return None if pattern is None else re.compile(pattern, re.MULTILINE)
    except re.error as error:
        raise ValueError(f"{what} {pattern!r} is no regular expression: {error}") from None
