"""Layouts, units, currencies and headings of tables in text."""

import pytest

import gpbo

HEADER = ["speed", "lanes", "mode", "cost"]
ROWS = [[1250.5, 2, "fast", 41.75], [1.234, 8, "safe", -3.125], [3, 1, "safe", 0]]
RUNS = [(tuple(row[:3]), row[3]) for row in ROWS]
BODY = "1250.5,2,fast,41.75\n1.234,8,safe,-3.125\n3,1,safe,0\n"
CLEAN = "speed,lanes,mode,cost\n" + BODY


def runs_of(study):
    return [(tuple(trial.params.values()), trial.value) for trial in study.trials]


def with_costs(*costs, delimiter=","):
    rows = [HEADER, *([*row[:3], cost] for row, cost in zip(ROWS, costs, strict=True))]
    lines = "\n".join(delimiter.join(f'"{cell}"' for cell in row) for row in rows)
    return lines.replace(".", ",") if delimiter == ";" else lines


TEXTS = {
    "round brackets": "speed (km/h),lanes (-),mode,cost ($)\n" + BODY,
    "other ways": "Speed in kph,Lanes [1],mode,cost €\n" + BODY,
    "units below": "speed,lanes,mode,cost\n[km/h],-,,1/s\n" + BODY,
    "units in cells": CLEAN.replace("1250.5", "1250.5 km/h").replace("3,1", "3km/h,1"),
    "wide letters": CLEAN.replace("speed", "speed（km/h）").replace("41.75", "４１．７５"),
    "Dakota's columns": "%eval_id interface speed lanes mode cost \n"
    + "".join(f"{n}   NO_ID \t{line.replace(',', '   ')} \n" for n, line in enumerate(BODY.split(), 1)),
    "NumPy's header": "# " + CLEAN.replace(",", " "),
    "NumPy's header, with commas": "# " + CLEAN,
    "each line in quotes": "".join(f'"{line}"\n' for line in CLEAN.replace("fast", '""fast""').split()),
    "NetLogo's quotes": CLEAN.replace("fast", '"""fast"""').replace("safe", '""safe""'),
    "Markdown": "".join(f"| {line} |\n" for line in CLEAN.replace("t\n1", "t\n---,--:,:-:,---\n1").split()).replace(
        ",", " | "
    ),
    "a code fence": f"```csv\n{CLEAN}```\n",
    "per cent": with_costs("41.75%", "-3.125 %", "0%").replace("cost", "cost (%)"),
    "dollars": with_costs("$41.75", "-$3.125", "$0.00"),
    "accounting": with_costs(" $ 41.75 ", " $ (3.125)", " $ -   "),
    "brackets": with_costs("US$41.75", "($3.125)", "0"),
    "trailing minus": with_costs("41.75 USD", "3.125-", "USD 0"),
    "euros": with_costs("41.75\xa0€", "(3.125 €)", "0.- €", delimiter=";"),
}


@pytest.mark.parametrize("variant", TEXTS)
def test_layouts_units_and_currencies_give_the_runs_of_a_clean_file(study, load, variant):
    assert load(TEXTS[variant]).ignored_columns in ([], ["%eval_id", "interface"])
    assert runs_of(study) == RUNS


def test_spaces_and_hyphens_in_a_heading_do_not_count_and_all_missing_columns_are_named(load):
    study = gpbo.Study({"start1": (0, 9), "green_time": (0, 9), "t1": 5, "t_1": (0, 9)})
    with pytest.raises(ValueError, match="no column is named 'green_time' or 't_1'"):
        load("Start 1,value\n1,2", into=study)
    load("Trials\nStart-1 (h),GreenTime,t 1,value\n1,2,3,4", into=study)
    assert runs_of(study) == [((1, 2, 5, 3), 4)]


def test_a_percentage_is_a_share_only_where_it_can_be_nothing_else(load):
    study = gpbo.Study({"sand": (0, 1), "load": (0, 100)})
    with pytest.raises(ValueError, match=r"column 'load': '12%' .* write it as a share, or put \(%\) in the heading"):
        load("sand;load;value\n33,3%;12%;1", into=study)
    load("sand;load (%);value\n33,3%;12%;1\n0,5;7;2", into=study)
    assert runs_of(study) == [((0.333, 12), 1), ((0.5, 7), 2)]


@pytest.mark.parametrize("sign", ["€", "£"])
def test_money_is_read_in_a_windows_code_page(study, load, tmp_path, sign):
    (tmp_path / "old.csv").write_bytes(with_costs(f"{sign}41.75", f"-{sign}3.125", "0").encode("cp1252"))
    load(tmp_path / "old.csv")
    assert runs_of(study) == RUNS


def test_money_with_three_digits_after_a_comma_is_thousands(study, load):
    load(with_costs("$1,250", "($12,000)", "$1,250,000.50"))
    assert [value for _, value in runs_of(study)] == [1250, -12000, 1250000.5]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            CLEAN.replace("speed", "speed (m/s)"),
            "line 1, column 'speed .m/s.': the table has 'm/s' and the study 'km/h'",
        ),
        (CLEAN.replace("cost\n", "cost\nmph,,,\n"), "column 'speed': the table has 'mph'"),
        (CLEAN + "3 m/s,1,safe,0", "line 5, column 'speed': '3 m/s' is not a number; the column is in km/h"),
        (with_costs("$1", "€2", "$3"), "line 3, column 'cost': '€2' is in €, and the column in \\$"),
        (with_costs("$1", "(-2)", "3"), "line 3, column 'cost'"),
        (with_costs("1", "-", "3"), "line 3, column 'cost'"),
        (with_costs("1", "$2k", "3"), "line 3, column 'cost'"),
        ("speed;lanes;mode;cost\n1;1;safe;$1,250", "line 2, column 'cost': .* decimals or thousands"),
        (CLEAN.replace("cost\n", "cost\nquick,two,safe,much\n"), "line 2, column 'speed'"),
        ("speed,lanes,mode,cost (mean),cost (sd)\n1,1,safe,2,3", "columns 4 and 5 all say 'cost'; .* --map"),
    ],
)
def test_what_cannot_be_read_safely_is_named_by_its_place(study, load, content, message):
    with pytest.raises(ValueError, match=message):
        load(content)
    assert study.trials == []


@pytest.mark.parametrize("pairs", [["speed=V (kmph)", "cost=Total"], ["v=speed", "TOTAL = value"]])
def test_columns_of_other_names_are_mapped_either_way_round(study, load, pairs):
    content = "V (kmph),lanes,mode,Total,cost,note\n" + BODY.replace("\n", ",7,\n")
    with pytest.raises(ValueError, match="--map 'speed=COLUMN'"):
        load(content)
    assert load(content, mapping=pairs).ignored_columns == ["cost", "note"]
    assert runs_of(study) == RUNS


@pytest.mark.parametrize(
    ("pairs", "message"),
    [
        (["speed"], "NAME=COLUMN"),
        (["sped=v"], "did you mean 'speed'"),
        (["speed=lane"], "names the column 'lane'; did you mean 'lanes'"),
        (["speed=a", "speed=b"], "twice"),
    ],
)
def test_a_faulty_map_is_refused(load, pairs, message):
    with pytest.raises(ValueError, match=message):
        load(CLEAN, mapping=pairs)
