import csv
import io

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gpbo
from gpbo.storage.tables import importing, sheet
from gpbo.storage.tables.exporting import write_csv, write_json_lines
from gpbo.study.importing import import_table
from gpbo.study.study import engine_of

SPACE = {"größe": (0, 5000), "lanes": gpbo.Int(1, 8), "mode": gpbo.Choice(["zügig", "safe"])}
CLEAN = "größe,lanes,mode,cost\n1250.5,2,zügig,-0.125\n3,8,safe,41\n3,8,safe,41\n"
RUNS = [((1250.5, 2, "zügig"), -0.125), ((3, 8, "safe"), 41), ((3, 8, "safe"), 41)]


@pytest.fixture
def study(tmp_path):
    return gpbo.Study(SPACE, objective="cost", strategy="ucb/ss", path=tmp_path / "study.db")


@pytest.fixture
def load(study, tmp_path):
    def load(content, again=False, **hints):
        (tmp_path / "runs.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return import_table(engine_of(study), tmp_path / "runs.csv", importing.Hints(**hints), again=again)

    return load


def runs_of(study):
    return [(tuple(trial.params.values()), trial.value) for trial in study.trials]


VARIANTS = {
    "clean": CLEAN,
    "rearranged": 'COST,Mode,note,Größe,Lanes\n-0.125,Zügig,x,1250.5,2\n41,SAFE,,3,8.0\n41,safe,"a\nb",3,8',
    "value": CLEAN.replace("cost", "value"),
    "blank rows": CLEAN.replace("\n", "\n\n,,,\n"),
    "title": 'Runs of the 5" pump, March\n\n' + CLEAN,
    "semicolons": "sep=;\n" + CLEAN.replace(",", ";").replace(".", ","),
    "thousands": CLEAN.replace(",", ";").replace(".", ",").replace("1250", "1.250"),
    "quoted thousands": CLEAN.replace("1250.5", '"1,250.5"').replace("-", "−"),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", " , "),
    "old line ends": CLEAN.replace("\n", "\r"),
    "decomposed letters": CLEAN.replace("ü", "u\u0308"),
    **{
        code: CLEAN.replace("\n", "\r\n").encode(code)
        for code in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252", "cp850")
    },
    "JSON Lines": '{"größe": 1250.5, "lanes": 2, "mode": "zügig", "cost": -0.125}\n\n'
    + '{"params": {"größe": 3, "lanes": 8, "mode": "safe"}, "value": 41}\n' * 2,
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_table_gives_the_same_runs_however_it_was_saved(study, load, variant):
    load(VARIANTS[variant])
    assert runs_of(study) == RUNS


def test_a_code_page_is_told_by_the_names_it_must_spell(tmp_path):
    study = gpbo.Study({"скорость": (0, 1)})
    (tmp_path / "runs.csv").write_bytes("Скорость;value\n0,5;2\n".encode("cp1251"))
    import_table(engine_of(study), tmp_path / "runs.csv")
    assert runs_of(study) == [((0.5,), 2)]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN + "fast,2,safe,1\n", "line 5, column 'größe': 'fast' is not a number"),
        (CLEAN + ",2,safe,1\n", "line 5, column 'größe': the cell is empty"),
        (CLEAN + "1,2.5,safe,1\n", "line 5, column 'lanes': .* whole number"),
        (CLEAN + "1,2,save,1\n", "line 5, column 'mode': .* did you mean 'safe'"),
        (CLEAN + "1,2,safe,12%\n", "line 5, column 'cost'"),
        (CLEAN + "1,2,safe\n", "line 5, column 'cost': the row has no such cell"),
        (CLEAN + '"1,250",2,safe,1\n', "line 5, column 'größe': '1,250' may hold decimals or thousands"),
        (CLEAN + "1,2,safe,1,5\n", "line 5 has 5 cells"),
        (CLEAN + '1,2,safe,"1\n2,2,safe,1\n', "line 5: a quote is never closed"),
        (CLEAN.replace("lanes", "lane"), "line 1: no column is named 'lanes'; the header has 'lane'"),
        (CLEAN.replace("cost", "cost,cost"), "line 1: columns 4 and 5"),
        ('{"größe": 1, "lanes": 2, "mode": "safe", "cost": 1}\n{"größe": 1,', "line 2, column 13"),
        (b"PK\x03\x04 a workbook", "save it as CSV"),
        ("\n", "empty"),
    ],
)
def test_a_fault_is_named_by_its_place_and_nothing_is_imported(study, load, content, message):
    with pytest.raises(ValueError, match=message):
        load(content)
    assert study.trials == []


@pytest.mark.parametrize(("decimal", "number"), [(".", 1.25), (",", 1250)])
def test_an_ambiguous_number_is_settled_by_the_decimal_mark(study, load, decimal, number):
    table = "größe;lanes;mode;cost\n1.250;2;safe;1\n"
    with pytest.raises(ValueError, match="--decimal"):
        load(table)
    load(table, decimal=decimal)
    assert runs_of(study) == [((number, 2, "safe"), 1)]


def test_importing_twice_adds_only_the_new_rows(study, load):
    load(CLEAN)
    assert (load(VARIANTS["semicolons"]).known, load(CLEAN + "3,8,safe,41\n").added) == (3, 1)
    assert runs_of(study) == [*RUNS, RUNS[-1]]
    assert load(CLEAN, again=True).added == 3


def test_rows_out_of_bounds_are_kept_and_enough_rows_replace_the_design(study, load):
    rows = [f"{200 * place},{1 + place % 8},safe,{-place}" for place in range(30)]
    imported = load("\n".join(["größe,lanes,mode,cost", *rows, "1,1,safe,NaN"]))
    assert (imported.added, imported.outside, imported.failed) == (31, 4, 1)
    for trial in study.ask(2):
        assert trial.role == "search" and 0 <= trial.params["größe"] <= 5000
    assert study.result().params["größe"] <= 5000


def test_tables_past_the_limits_are_refused(study, load, tmp_path, monkeypatch):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(importing.TABLE_BYTES + 1)
    with pytest.raises(ValueError, match="limit of 512 MiB"):
        import_table(engine_of(study), tmp_path / "huge.csv")
    monkeypatch.setattr(sheet, "MOST_ROWS", 2)
    with pytest.raises(ValueError, match="more rows than the limit"):
        load(CLEAN)


def round_trip(study, fresh, write, path):
    with path.open("w", newline="", encoding="utf-8") as file:
        write(engine_of(study).problem, study.trials, file)
    import_table(engine_of(fresh), path)
    assert fresh.trials == study.trials
    assert import_table(engine_of(study), path).added == 0


AWKWARD = ["=1+1", "'=1", " a", "a", "A", "", "1", 1, True, None, "null", (1, 2), -1.5, 'a;b,"c"\n', "<script>", "$(x)"]
TEXT = st.text(st.sampled_from("aA1=-+@'\",;\t\n\r #é_{"), max_size=4)
NUMBER = st.floats(allow_nan=False, allow_infinity=False) | st.sampled_from([1.234, 1234.0])


@pytest.mark.parametrize("write", [write_csv, write_json_lines])
def test_awkward_names_and_choices_come_back_unchanged(tmp_path, write):
    space = {"=cmd()": gpbo.Choice(AWKWARD), "value": gpbo.Real(1e-4, 0.2, log=True), "seed": (0, 1), "t": 1, "T": 2}
    study, fresh = gpbo.Study(space), gpbo.Study(space)
    for place, choice in enumerate(AWKWARD):
        outcome = [{"value": gpbo.Estimate(0.1 + 0.2, 1e-9), "-m": choice != (1, 2) and choice}, ValueError("=bad\n,")]
        study.add(
            {"=cmd()": choice, "value": [1e-4, 0.2][place % 2], "seed": 1 / 3}, outcome[place == 3], seed=2**62 + place
        )
    round_trip(study, fresh, write, tmp_path / "runs.txt")


@pytest.mark.parametrize("write", [write_csv, write_json_lines])
@settings(max_examples=60, deadline=None, derandomize=True, database=None)
@given(
    name=TEXT.filter(str.strip), choices=st.lists(TEXT, min_size=2, max_size=3, unique=True), number=NUMBER, note=TEXT
)
def test_any_export_comes_back_unchanged_and_holds_no_formula(tmp_path_factory, write, name, choices, number, note):
    space = {name: gpbo.Choice(choices), "x": (0, 1)}
    study, fresh = gpbo.Study(space, objective="cost"), gpbo.Study(space, objective="cost")
    for choice in choices:
        study.add({name: choice, "x": 0.125}, {"cost": number, "note": note})
    round_trip(study, fresh, write, tmp_path_factory.getbasetemp() / "any-export.txt")
    write_csv(engine_of(study).problem, study.trials, text := io.StringIO(newline=""))
    for cell in (cell for row in csv.reader(io.StringIO(text.getvalue(), newline="")) for cell in row):
        assert cell == repr(number) or not cell.lstrip().startswith(("=", "+", "-", "@"))
