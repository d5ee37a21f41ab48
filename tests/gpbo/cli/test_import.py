from pathlib import Path

import openpyxl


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
