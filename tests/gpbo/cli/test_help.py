from importlib.metadata import version

import pytest

import gpbo
from gpbo.cli import app


def test_the_command_and_the_package_give_the_installed_version(cli):
    assert gpbo.__version__ == version("gpbo") and cli("--version").output.split()[-1] == version("gpbo")


@pytest.mark.parametrize("command", [command.name or command.callback.__name__ for command in app.registered_commands])
def test_help_names_no_python_type(cli, command):
    shown = cli(command, "--help").output
    assert "--help" in shown and "<bool>" not in shown
