"""Excel and OpenDocument files."""

import datetime
import re
import subprocess
import sys
import zipfile

import openpyxl
import pytest
from odf import opendocument, table, text

import gpbo
from gpbo.storage.tables import workbook

HEADER = ["speed", "lanes", "mode", "cost"]
ROWS = [[1250.5, 2, "fast", 41.75], [1.234, 8, "safe", -3.125], [3, 1, "safe", 0]]
RUNS = [(tuple(row[:3]), row[3]) for row in ROWS]
BODY = "1250.5,2,fast,41.75\n1.234,8,safe,-3.125\n3,1,safe,0\n"
CLEAN = "speed,lanes,mode,cost\n" + BODY


def runs_of(study):
    return [(tuple(trial.params.values()), trial.value) for trial in study.trials]


def excel(folder, merged=(), **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title == "Hidden" else "visible"
        for row in rows:
            sheet.append(row)
        for cells in merged:
            sheet.merge_cells(cells)
    book.save(folder / "runs.xlsx")
    return folder / "runs.xlsx"


def open_document(folder, **sheets):
    book = opendocument.OpenDocumentSpreadsheet()
    for title, rows in sheets.items():
        book.spreadsheet.addElement(sheet := table.Table(name=title))
        for row in rows:
            sheet.addElement(cells := table.TableRow())
            for value in row or [None]:
                kind = {"valuetype": "string"} if isinstance(value, str) else {"valuetype": "float", "value": value}
                cells.addElement(cell := table.TableCell(**({} if value is None else kind)))
                cell.addElement(text.P(text=value))
    book.save(str(folder / "runs.ods"))
    return folder / "runs.ods"


GRIDS = {
    "clean": [HEADER, *ROWS],
    "away from A1": [["March"], [], *([None, *row] for row in [HEADER, *ROWS])],
    "units in the header": [["Speed\n(km/h)", "Lanes [-]", "Mode", "Cost, $"], *ROWS],
    "units below": [HEADER, ["km/h", None, None, "EUR"], *ROWS],
    "numbers as text": [HEADER, ["1,250.5", "2", "Fast ", "$41.75"], [1.234, 8, "safe", "(3.125)"], ROWS[2]],
    "a total": [["run", *HEADER], *([1, *row] for row in ROWS), ["Average", 418.2, 4, None, 12.9]],
    "lines in one column": [[line] for line in CLEAN.split()],
    "a note far to the right": [HEADER, *ROWS, [*[None] * 9, "checked"]],
    "a row of an error": [HEADER, ROWS[0], ["#REF!"], *ROWS[1:]],
    "two header rows": [["inputs", None, None, "cost"], [*HEADER[:3], None], *ROWS],
}


@pytest.mark.parametrize("save", [excel, open_document])
@pytest.mark.parametrize("grid", GRIDS)
def test_a_workbook_gives_the_runs_of_a_clean_file(study, load, tmp_path, save, grid):
    assert load(save(tmp_path, Notes=[["About the speed"]], Empty=[], Runs=GRIDS[grid])).sheet in ("Runs", None)
    assert runs_of(study) == RUNS
    assert load(CLEAN).added == 0


def test_a_cell_that_is_merged_downwards_holds_for_each_row(study, load, tmp_path):
    rows = [HEADER, ["km/h", None, None, "$"], ROWS[0], ROWS[1], [3, 1, None, 0]]
    load(excel(tmp_path, merged=["B1:B2", "C1:C2", "C4:C5"], Runs=rows))
    assert runs_of(study) == RUNS


def test_of_several_sheets_with_runs_one_must_be_chosen(study, load, tmp_path):
    path = excel(tmp_path, March=[HEADER, ROWS[0]], April=[HEADER, ROWS[1]], Hidden=[HEADER, ROWS[2]])
    with pytest.raises(ValueError, match="sheets 'March', 'April' all hold runs; choose one with --sheet"):
        load(path)
    with pytest.raises(ValueError, match="no sheet 'Apirl'; did you mean 'April'"):
        load(path, sheet="Apirl")
    with pytest.raises(ValueError, match="no workbook"):
        load(CLEAN, sheet="March")
    for sheet in ("march", "2", "Hidden"):
        load(path, sheet=sheet)
    assert runs_of(study) == RUNS


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ([1, 2.5, "safe", 1], "cell B5, column 'lanes': .* whole number"),
        ([datetime.date(2026, 5, 1), 2, "safe", 1], "cell A5, column 'speed': '2026-05-01' is not a number"),
        ([1, 2, "safe", "#DIV/0!"], "cell D5, column 'cost': '#DIV/0!' is not a number"),
        ([1, 2, "safe", "=A5*B5"], "cell D5, column 'cost': it holds a formula that was never calculated"),
        ([1, 2, None, 1], "cell C5, column 'mode'"),
    ],
)
def test_a_fault_in_a_workbook_is_named_by_its_cell(study, load, tmp_path, row, message):
    with pytest.raises(ValueError, match=f"runs.xlsx: sheet 'Runs', {message}"):
        load(excel(tmp_path, Runs=[HEADER, *ROWS, row]))
    assert study.trials == []


def test_choices_that_a_spreadsheet_has_made_numbers_times_or_bools_of_are_found(load, tmp_path):
    choices = {"a": ["1", "2"], "b": ["08:30", "09:00"], "c": [True, False], "d": [15, 22.5], "e": [None, "x"]}
    study = gpbo.Study({name: gpbo.Choice(values) for name, values in choices.items()})
    load(excel(tmp_path, Runs=[[*choices, "value"], [2, datetime.time(8, 30), False, 15, None, True]]), into=study)
    assert runs_of(study) == [(("2", "08:30", False, 15, None), 1.0)]


def test_a_workbook_past_the_limits_or_a_damaged_one_is_refused(load, tmp_path, monkeypatch):
    path = excel(tmp_path, Runs=[HEADER, *ROWS])
    (tmp_path / "cut.xlsx").write_bytes(path.read_bytes()[:-200])
    with pytest.raises(ValueError, match="damaged"):
        load(tmp_path / "cut.xlsx")
    book = openpyxl.load_workbook(path)
    book["Runs"]["XFD1048576"] = "stray"
    book.save(tmp_path / "stray.xlsx")
    with pytest.raises(ValueError, match="column XFD and row 1048576, which is more than the limit"):
        load(tmp_path / "stray.xlsx")
    monkeypatch.setattr(workbook, "TABLE_BYTES", 2**20)
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", b" " * 2**21)
    with pytest.raises(ValueError, match="unpacks to 2 MiB, more than the limit of 1 MiB"):
        load(path)


def rewritten(path, old, new, part="content.xml", times=1):
    """A workbook with some of its XML replaced, for what odfpy and openpyxl do not write."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    parts[part], count = re.subn(old.encode(), new.encode(), parts[part])
    assert count == times
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return path


MARKED = '<table:table-cell office:value-type="string"><text:p>mark</text:p></table:table-cell>'
DIVIDED_BY_0 = (
    '<table:table-cell xmlns:calcext="urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0" '
    'table:formula="of:=1/0" office:value-type="string" office:string-value="" calcext:value-type="error">'
    "<text:p>#DIV/0!</text:p></table:table-cell>"
)


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        (DIVIDED_BY_0, "cell D5, column 'cost': '#DIV/0!' is not a number"),
        ('<table:table-cell table:formula="of:=1/2"/>', "cell D5, column 'cost': it holds a formula that was never"),
        (
            '</table:table-row><table:table-row table:number-rows-repeated="999995">'
            '<table:table-cell table:number-columns-repeated="90" office:value-type="float" office:value="1"/>',
            "column CL and row 1000000, which is more than the limit",
        ),
    ],
)
def test_a_fault_in_an_open_document_is_named_by_its_cell(load, tmp_path, cell, message):
    with pytest.raises(ValueError, match=message):
        load(rewritten(open_document(tmp_path, Runs=[HEADER, *ROWS, [1, 2, "safe", "mark"]]), MARKED, cell))


def test_an_open_documents_merged_cells_hold_for_each_row_and_its_empty_ones_count_for_nothing(study, load, tmp_path):
    path = open_document(tmp_path, Runs=[HEADER, ROWS[0], [1.234, 8, "mark", -3.125], [3, 1, None, 0]])
    rewritten(path, MARKED, MARKED.replace("mark", "safe").replace("office:", 'table:number-rows-spanned="2" office:'))
    cells = '<table:table-cell table:number-columns-repeated="1024"/>'
    empty = f'<table:table-row table:number-rows-repeated="1048572">{cells}</table:table-row>'
    load(rewritten(path, "</table:table>", empty + "</table:table>"))
    assert runs_of(study) == RUNS


def test_runs_in_columns_are_refused_with_the_mend(load, tmp_path):
    netlogo = (
        '"BehaviorSpace results (NetLogo 6.4.0)"\n"[run number]","1","2"\n"speed","3","4"\n"lanes","1","2"\n'
        '"mode","""fast""","""safe"""\n"[steps]","9","9"\n\n"[initial & final values]","cost","cost"\n,"7","8"\n'
    )
    for content in (netlogo, excel(tmp_path, Runs=list(zip(HEADER, *ROWS, strict=True)))):
        with pytest.raises(ValueError, match=r"runs stand in columns.*transpose.*table output"):
            load(content)


SHEET = "xl/worksheets/sheet1.xml"


def test_zeros_that_a_program_stored_for_its_formulas_are_refused_unless_it_calculated_some(study, load, tmp_path):
    rows = [HEADER, *([*row[:3], f"=A{number}*0"] for number, row in enumerate(ROWS, 2))]
    path = rewritten(excel(tmp_path, Runs=rows), "<v ?/>|<v></v>", "<v>0</v>", SHEET, 3)  # as XlsxWriter does
    with pytest.raises(ValueError, match="cell D2, column 'cost': it holds a formula that was never calculated"):
        load(path)
    load(rewritten(path, r"(A2\*0</f><v>)0", r"\g<1>7", SHEET))
    assert [value for _, value in runs_of(study)] == [7, 0, 0]
    rewritten(path, r"<v>7<", "<v>0<", SHEET)
    assert load(rewritten(path, 'fullCalcOnLoad="1"', "", "xl/workbook.xml")).added == 1  # as Excel saves it


def test_cells_that_do_not_state_their_place_are_read_and_their_errors_named(study, load, tmp_path):
    load(rewritten(excel(tmp_path, Runs=[HEADER, *ROWS]), r' r="\w+"', "", SHEET, 20))
    assert runs_of(study) == RUNS
    path = excel(tmp_path, Runs=[HEADER, *ROWS, [1, 2, "safe", "#DIV/0!"]])
    with pytest.raises(ValueError, match="cell D5, column 'cost': '#DIV/0!' is not a number"):
        load(rewritten(path, r' r="\w+"', "", SHEET, 25))


def test_a_newer_kind_of_error_on_another_sheet_does_no_harm(study, load, tmp_path):
    load(rewritten(excel(tmp_path, Notes=[["#REF!"]], Runs=[HEADER, *ROWS]), "#REF!", "#SPILL!", SHEET))
    assert runs_of(study) == RUNS


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak of memory from /proc")
@pytest.mark.parametrize("stray", [" ", "x"])
def test_memory_follows_the_cells_that_hold_something(tmp_path, stray):
    book = openpyxl.load_workbook(path := excel(tmp_path, Runs=[HEADER, *ROWS]))
    book["Runs"]["AW1000000"] = stray
    book.save(path)
    script = (
        "import sys; from gpbo.storage.tables.workbook import workbook_sheets\n"
        "(sheet,) = workbook_sheets(open(sys.argv[1], 'rb').read(), None, lambda cells: 'cost' in cells)\n"
        "print(len(list(sheet.rows)), open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    )
    rows, kibibytes = map(int, subprocess.check_output([sys.executable, "-c", script, path]).split())
    assert rows == 3 and kibibytes < 400_000


def formatted(folder, header, values, code):
    book = openpyxl.load_workbook(path := excel(folder, Runs=[header, *values]))
    for row in book["Runs"].iter_rows(min_row=2):
        for cell in row:
            cell.number_format = code
    book.save(path)
    return path


@pytest.mark.parametrize("code", ["0%", "0.0\\ %"])
def test_a_cell_shown_as_a_percentage_is_in_the_unit_of_its_column(load, tmp_path, code):
    space = {"load": (0, 100), "sand": (0, 1), "gain": (0, 2)}
    study = gpbo.Study(space, units={"load": "%"})
    load(formatted(tmp_path, ["load", "sand (%)", "gain", "value (%)"], [[0.12, 0.07, 1.2, 0.29]], code), into=study)
    assert runs_of(study) == [((12, 0.07, 1.2), 29)]
    assert load("load,sand,gain,value\n12%,7%,1.2,29", into=study).known == 1
    with pytest.raises(ValueError, match=r"cell A2, column 'load': '12%' .* put \(%\) in the heading"):
        load(formatted(tmp_path, [*space, "value"], [[0.12, 0.07, 1.2, 1]], code), into=gpbo.Study(space))


def test_a_percent_sign_that_is_only_text_scales_nothing(load, tmp_path):
    study = gpbo.Study({"load": (0, 100)}, units={"load": "%"})
    load(formatted(tmp_path, ["load", "value"], [[12, 3]], '0"%"'), into=study)
    assert runs_of(study) == [((12,), 3)]
    assert "0.12 is 0.12%" in load(excel(tmp_path, Runs=[["load", "value"], [0.12, 3]]), into=study).remarks[0]


def test_an_open_documents_percentages_and_times_are_in_the_units_of_their_columns(load, tmp_path):
    study = gpbo.Study({"load": (0, 100)}, units={"load": "%", "outcome": "min"})
    cells = (
        '<table:table-cell office:value-type="percentage" office:value="0.12"/>'
        '<table:table-cell office:value-type="time" office:time-value="PT25H01M30S"/>'
    )
    load(rewritten(open_document(tmp_path, Runs=[["load", "value"], ["mark"]]), MARKED, cells), into=study)
    assert runs_of(study) == [((12,), 1501.5)]


@pytest.mark.parametrize(("heading", "values"), [("value (min)", [1.5, 1500]), ("value", [90, 90_000])])
def test_times_are_read_in_the_unit_of_their_column_or_in_seconds(load, tmp_path, heading, values):
    rows = [["x", heading], [1, datetime.time(0, 1, 30)], [2, datetime.timedelta(hours=25)]]
    for content in (excel(tmp_path, Runs=rows), f"x,{heading}\n1,0:01:30\n2,1 days 01:00:00\n"):
        remarks = load(content, into=(study := gpbo.Study({"x": (0, 9)}))).remarks
        assert [value for _, value in runs_of(study)] == values
        assert ["read as seconds" in remark for remark in remarks] == [True] * (heading == "value")


def test_a_number_that_is_shown_as_a_time_by_a_slip_is_as_stored(load, tmp_path):
    load(
        excel(tmp_path, Runs=[["x", "value"], [1, datetime.time(6)], [2, 0.3]]),
        into=(study := gpbo.Study({"x": (0, 9)})),
    )
    assert [value for _, value in runs_of(study)] == [0.25, 0.3]
