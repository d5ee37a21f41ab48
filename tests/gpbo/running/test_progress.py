import io
import sys

import pytest
from rich.text import Text

import gpbo
from simulators import Forrester


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize(
    ("stream", "progress", "is_shown"),
    [(Terminal, None, True), (Terminal, False, False), (io.StringIO, None, False), (io.StringIO, True, True)],
)
def test_the_bar_shows_on_a_terminal_and_stays_out_of_logs_unless_told(stream, progress, is_shown, monkeypatch):
    monkeypatch.setenv("COLUMNS", "100")
    monkeypatch.setattr(sys, "stderr", errors := stream())
    monkeypatch.setattr(sys, "stdout", output := io.StringIO())
    gpbo.minimize(Forrester(), budget=12, strategy="ucb/hrms3x3", progress=progress)
    shown = Text.from_ansi(errors.getvalue()).plain
    assert "12/12" in shown and "best expected" in shown if is_shown else errors.getvalue() == ""
    assert output.getvalue() == ""


def test_what_a_simulator_prints_under_the_bar_stays_in_redirected_output(monkeypatch):
    monkeypatch.setattr(sys, "stderr", Terminal())
    monkeypatch.setattr(sys, "stdout", output := io.StringIO())
    gpbo.minimize(lambda params: print("tick") or params["x"], {"x": (0, 1)}, budget=3, strategy="random")
    assert output.getvalue() == "tick\n" * 3
