"""Windows and macOS by emulation: what gpbo asks of them, and what it makes of their answers."""

import ctypes
import errno
import os
import re
import sqlite3
import subprocess
import sys
from pathlib import Path, PureWindowsPath
from types import SimpleNamespace

import psutil
import pytest
from typer.testing import CliRunner

import gpbo
from gpbo.cli import app
from gpbo.running.command import CommandError
from gpbo.system import platforms

UNIT = {"x": (0, 1)}


@pytest.fixture
def windows(monkeypatch):
    """Only the platform module sees Windows. Returns the options with which processes were started."""
    started = []

    class Popen(subprocess.Popen):
        def __init__(self, arguments, *rest, **options):
            started.append(dict(options))
            options.pop("creationflags", None)
            super().__init__(arguments, *rest, **options)

        def wait(self, timeout=None):
            status = super().wait(timeout)
            return {0x3A: 0xC000013A, 0x05: 0xC0000005}.get(status, status)  # only one byte gets through here

    monkeypatch.setattr(platforms, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(platforms, "os", SimpleNamespace(fsencode=os.fsencode))  # no groups, sessions or forks
    monkeypatch.setattr(subprocess, "Popen", Popen)
    return started


def test_no_other_module_asks_for_the_platform_or_uses_what_only_one_has():
    telltale = re.compile(r"sys\.platform|os\.name\b|killpg|setsid|start_new_session|fcntl|SIGKILL|shlex")
    sources = [path for path in Path(gpbo.__file__).parent.rglob("*.py") if telltale.search(path.read_text("utf-8"))]
    assert sources == [Path(platforms.__file__)]


def test_on_windows_a_program_is_out_of_reach_of_ctrl_c_and_a_crash_is_shown_in_hex(windows):
    with pytest.raises(CommandError, match="exited with status 0xC0000005"):
        gpbo.Command(["sh", "-c", "exit 5"])({"x": 1})
    assert all(options["creationflags"] == 0x200 and "start_new_session" not in options for options in windows)


def test_on_windows_a_run_that_ctrl_c_ends_all_the_same_stays_pending(windows, tmp_path):
    script = 'echo . >> calls; [ "$(wc -l < calls)" = 3 ] && exit 58; echo {x}'
    program, options = gpbo.Command(["sh", "-c", script], cwd=tmp_path), {"path": tmp_path / "s.db", "budget": 4}
    with pytest.raises(KeyboardInterrupt):
        gpbo.minimize(program, UNIT, strategy="random", **options)
    assert [trial.status for trial in gpbo.Study(UNIT, **options).trials] == ["ok", "ok", "pending"]


def test_on_windows_a_worker_ignores_ctrl_c_and_a_tree_is_ended_by_taskkill(windows, monkeypatch):
    calls = []
    kernel = SimpleNamespace(SetConsoleCtrlHandler=lambda *arguments: calls.append(arguments))
    monkeypatch.setattr(ctypes, "windll", SimpleNamespace(kernel32=kernel), raising=False)
    monkeypatch.setattr(subprocess, "run", lambda arguments, **options: calls.append(" ".join(arguments)))
    platforms.leave_group()
    platforms.end_group(12)
    platforms.end_group(13, is_alive=False)
    assert calls == [(None, True), "taskkill /F /T /PID 12"]


@pytest.mark.parametrize("program", ["sim.bat", r"C:\my tools\SIM.CMD", "sim.bat. ", "cmd"])
@pytest.mark.parametrize(
    "text", ["a&calc", "a|b", "%PATH%", "!x!", 'a"b', "a\nb", "a>b", "a^", "a,b", "a=b", "a)", "a b\\"]
)
def test_text_that_cmd_would_act_on_is_refused_for_a_batch_file_before_any_run(windows, program, text):
    command = gpbo.Command([program, "--mode={mode}"])
    with pytest.raises(ValueError, match=r"mode = .* cmd\.exe would act on"):
        gpbo.minimize(command, {"mode": gpbo.Choice(["safe", text])})
    with pytest.raises(CommandError, match=r"cmd\.exe would act on"):
        command({"mode": text})
    assert not windows


def test_a_batch_file_takes_plain_text_as_an_argument_and_any_text_on_standard_input(windows, tmp_path):
    (tmp_path / "sim.bat").write_text('#!/bin/sh\nprintf "%s\\n" "$@" > seen; cat')
    (tmp_path / "sim.bat").chmod(0o755)
    params = {"x": -1e-05, "mode": r"C:\two words\é.txt", "note": "a&b"}
    command = gpbo.Command(["./sim.bat", "{x}", "{mode}"], stdin=True, folder=tmp_path, cwd=".")
    assert command(params, 3) == {**params, "seed": 3}
    assert (tmp_path / "seen").read_text("utf-8").splitlines() == ["-1e-05", params["mode"]]


@pytest.mark.parametrize(
    ("path", "opened"),
    [
        (r"\\server\share\s.db", "//server/share/s.db"),
        (r"\\?\UNC\server\share\s.db", "//server/share/s.db"),
        (r"C:\a b\s#1%.db", "/C:/a%20b/s%231%25.db"),
        (r"\\?\C:\s.db", "/C:/s.db"),
    ],
)
def test_a_windows_path_has_no_host_in_its_sqlite_address(windows, path, opened):
    assert platforms.sqlite_address(PureWindowsPath(path)) == f"file://{opened}"


def test_sqlite_opens_the_address_of_a_share_and_refuses_the_usual_one(windows, tmp_path):
    share = PureWindowsPath(f"/{tmp_path}/s?.db")  # Linux reads two leading slashes as one
    with pytest.raises(sqlite3.OperationalError, match="authority"):
        sqlite3.connect(share.as_uri(), uri=True)
    sqlite3.connect(platforms.sqlite_address(share), uri=True).execute("CREATE TABLE t (a)").connection.close()
    assert os.listdir(tmp_path) == ["s?.db"]


@pytest.mark.parametrize(("path", "typed"), [(r"runs\a.toml", r"runs\a.toml"), ("my a.toml", '"my a.toml"')])
def test_on_windows_init_suggests_a_command_that_runs_as_it_is(windows, tmp_path, monkeypatch, path, typed):
    monkeypatch.chdir(tmp_path)
    assert f"gpbo run {typed}\n" in CliRunner().invoke(app, ["init", path]).output


def test_macos_refuses_to_signal_a_group_of_zombies_and_that_fails_no_run(monkeypatch):
    def refuse(leader, number):
        raise PermissionError(errno.EPERM, "Operation not permitted")

    monkeypatch.setattr(platforms, "sys", SimpleNamespace(platform="darwin"))
    monkeypatch.setattr(os, "killpg", refuse)
    assert gpbo.Command(["echo", "{x}"])({"x": 2}) == 2


@pytest.mark.skipif(sys.platform == "win32", reason="all of its file systems have locks")
@pytest.mark.parametrize(("lock", "number"), [("flock", errno.ENOSYS), ("lockf", errno.ENOLCK)])
@pytest.mark.parametrize("is_new", [True, False])
def test_a_file_system_without_locks_is_named(tmp_path, monkeypatch, lock, number, is_new):
    def refuse(*arguments):
        raise OSError(number, os.strerror(number))

    path = tmp_path / "deep" / "s.db"
    if not is_new:
        gpbo.Study(UNIT, path=path).ask()
    mounts = [SimpleNamespace(mountpoint=point, fstype=kind) for point, kind in [("/", "ext4"), (str(tmp_path), "nfs")]]
    monkeypatch.setattr(psutil, "disk_partitions", lambda all: mounts)
    monkeypatch.setattr(f"fcntl.{lock}", refuse)
    with pytest.raises(OSError, match=f"nfs file system at {tmp_path}, which has no locks"):
        gpbo.minimize(lambda params: 0, UNIT, path=path)
    assert path.exists() != is_new
