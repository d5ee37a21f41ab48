"""Processor time and peak memory of `gpbo run`, `show` and `report` for a choice of 50 and of 500 values. Unix only.

python benchmarks/choices.py
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from studies import print_table

COMMANDS = ("run", "show", "report")
SIMULATOR = """
import random

def simulate(params, seed):
    return random.Random(params["part"]).random() + (params["x"] - 0.3) ** 2 + random.Random(seed).gauss(0, 0.05)
"""
STUDY = """
[study]
budget = 100
[simulator]
python = "model.py:simulate"
[parameters]
x = {{ low = 0, high = 1 }}
part = {{ choices = {choices} }}
"""


def measured(command: str, study: Path) -> str:
    arguments = [sys.executable, "-c", "import gpbo.cli; gpbo.cli.main()", command, str(study)]
    _, status, used = os.wait4(subprocess.Popen(arguments, stdout=subprocess.DEVNULL).pid, 0)
    if status:
        sys.exit(f"gpbo {command} failed")
    megabytes = used.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return f"{used.ru_utime + used.ru_stime:.1f} s, {megabytes:.0f} MB"


def main() -> None:
    rows = []
    for count in (50, 500):
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "model.py").write_text(SIMULATOR)
            study = Path(folder, "study.toml")
            study.write_text(STUDY.format(choices=[f"p{number}" for number in range(count)]))
            rows.append([str(count), *(measured(command, study) for command in COMMANDS)])
    print_table(["choices", *COMMANDS], rows)


if __name__ == "__main__":
    main()
