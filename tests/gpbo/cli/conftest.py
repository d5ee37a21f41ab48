import sys

import pytest
from typer.testing import CliRunner

from gpbo.cli import app


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Runs `gpbo ARGUMENTS` in the test's folder, and checks its exit status."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))

    def invoke(*arguments, status=0):
        ran = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
        assert ran.exit_code == status, ran.output
        return ran

    return invoke
