import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest


def test_an_import_says_which_sheet_it_read_and_what_it_left_out(cli):
    Path("study.toml").write_text("[parameters]\nspeed = [0, 500]\n")
    book = openpyxl.Workbook()
    sheet = book.create_sheet("April")
    for row in (["V", "Cost", "state", "who"], [100, 4, "COMPLETE"], [200, 1, "PRUNED"], [300, None, "RUNNING"]):
        sheet.append(row)
    book.save("runs.xlsx")
    said = cli("import", "study.toml", "runs.xlsx", "--sheet", "april", "--map", "speed=V", "--map", "value=Cost")
    assert said.stdout.splitlines() == [
        "Imported 1 run from sheet 'April'.",
        "1 pruned, and left out.",
        "1 unfinished, and left out.",
        "Ignored columns: 'who'.",
    ]
    assert "left untouched" in cli("export", "study.toml", "runs.xlsx", status=2).stderr


def test_an_import_names_the_rows_that_it_judged_and_takes_a_word_for_success(cli):
    Path("study.toml").write_text("[parameters]\nspeed = [0, 500]\n")
    Path("runs.csv").write_text("no,speed,value,status\n1,100,4,gut\n2,200,0,kaputt\n3,600,5,gut\nMittel,300,3,\n")
    assert cli("import", "study.toml", "runs.csv", "--success", "gut").stdout.splitlines() == [
        "Imported 3 runs.",
        "1 without an outcome, kept as failed.",
        "1 outside the bounds or constraints, and kept; new runs stay within them.",
        "1 with a total or an average, and left out: line 5 ('Mittel').",
        "Ignored columns: 'no'.",
    ]


def test_an_export_that_cannot_be_finished_leaves_the_earlier_one(cli):
    resource = pytest.importorskip("resource")
    Path("study.toml").write_text("[parameters]\nspeed = [0, 500]\n")
    Path("runs.csv").write_text(earlier := "speed,value\n" + "".join(f"{n},{n**2}\n" for n in range(400)))
    cli("import", "study.toml", "runs.csv")
    files = set(Path().iterdir())
    ran = subprocess.run(
        [sys.executable, "-B", "-c", "from gpbo.cli import main; main()", "export", "study.toml", "runs.csv"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096)),
        capture_output=True,
        text=True,
    )
    assert ran.returncode and "runs.csv: File too large" in ran.stderr
    assert Path("runs.csv").read_text() == earlier and set(Path().iterdir()) == files
    Path("link.csv").symlink_to("runs.csv")
    cli("export", "study.toml", "link.csv")
    assert Path("link.csv").is_symlink() and Path("runs.csv").read_text().startswith("trial,speed")
