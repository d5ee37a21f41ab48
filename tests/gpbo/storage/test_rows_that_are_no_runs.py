"""What is not surely one finished run is never imported as one in silence."""

import itertools

import numpy as np
import pytest

import gpbo
from gpbo.storage.tables.importing import Hints, read_table
from gpbo.study.study import engine_of

SPACE = {"x": (0, 10), "y": (0, 10)}
ROWS = [(1, 7, 12.5), (4, 2, 30.25), (6, 5, 8.75), (2, 9, 19.0)]
BODY = "".join(f"{x},{y},{cost}\n" for x, y, cost in ROWS)
PLAIN = "x,y,cost\n" + BODY
NUMBERED = "no,x,y,cost\n" + "".join(f"{n},{line}\n" for n, line in enumerate(BODY.split(), 1))
NAMED = "case,x,y,cost\n" + "".join(f"{n},{line}\n" for n, line in zip("ABCD", BODY.split(), strict=True))
MEAN, LEAST, MOST = "3.25,5.75,17.625\n", "1,2,8.75\n", "6,9,30.25\n"


@pytest.fixture
def read(tmp_path):
    def read(content, space=SPACE, objective="cost", **hints):
        (tmp_path / "runs.csv").write_text(content, "utf-8")
        problem = engine_of(gpbo.Study(space, objective=objective)).problem
        return read_table(tmp_path / "runs.csv", problem, Hints(**hints))

    return read


def runs_of(table):
    return [(*params.values(), outcome.value) for params, outcome, *_ in table.runs]


FOOTERS = {
    "English": NUMBERED + f"Average,{MEAN}Min,{LEAST}Max,{MOST}",
    "German, rounded": NUMBERED + "Mittelwert,3.3,5.8,17.6\n",
    "of no known kind": NUMBERED + "P95,5.7,8.7,28.6\nAnzahl,4,4,4\n",
    "without a label": PLAIN + MEAN,
    "without a label or a number": NUMBERED + f",{MEAN}",
    "a sum without a label": PLAIN + "13,23,70.5\n",
    "apart": PLAIN + f"\n{LEAST}{MOST}",
    "among names": NAMED + f"Moyenne,{MEAN}Écart type,2.22,2.99,9.42\n",
    "extremes among names": NAMED + f"Mín,{LEAST}Máx,{MOST}",
    "one extreme among names": NAMED + f"Max,{MOST}",
    "in a parameter's column": PLAIN + "Summe,,70.5\n",
    "of the outcome alone": PLAIN + ",,17.625\n",
    "labelled at the right": "x,y,cost,\n" + BODY + "3.25,5.75,17.625,keskiarvo\n",
    "at the top": NUMBERED.replace("cost\n", f"cost\nMedia,{MEAN}"),
    "subtotals": NUMBERED.replace("3,6,5", "Zwischensumme,5,9,42.75\n3,6,5")
    + "Zwischensumme,8,14,27.75\nGesamt,13,23,70.5\n",
    "subtotals among names": NAMED.replace("C,", "A-B Total,5,9,42.75\nC,") + "C-D Total,8,14,27.75\n",
    "means of groups without labels": PLAIN.replace("6,5,", "2.5,4.5,21.375\n6,5,") + f"4,7,13.875\n{MEAN}",
}


@pytest.mark.parametrize("variant", FOOTERS)
def test_rows_that_sum_up_others_are_left_out_counted_and_named(read, variant):
    table = read(FOOTERS[variant])
    assert runs_of(table) == ROWS
    assert table.left_out == {"with a total or an average": len(FOOTERS[variant].replace(" ", "").split()) - 5}
    assert table.lines["with a total or an average"].startswith("line ") and not table.remarks


LOOKALIKES = {
    "a numbered run at the mean": NUMBERED + f"5,{MEAN}",
    "a run at the highest of each": PLAIN + MOST,
    "an operator named Max": "who,x,y,cost\nAda,1,1,0\nAda,2,2,1\nMax,2,2,1\nAda,1,2,0\n",
    "notes in the first column": "note,x,y,cost\n,1,1,0\n,2,2,1\nagain,2,2,1\n,1,2,0\nlast,3,2,1\n",
    "a straight line": "x,y,cost\n0,0,0\n1,1,2\n2,2,4\n3,3,6\n",
    "equal repeats": "x,y,cost\n" + "1,2,3\n" * 5,
}


@pytest.mark.parametrize("variant", LOOKALIKES)
def test_runs_that_only_look_like_a_summary_are_runs(read, variant):
    table = read(LOOKALIKES[variant])
    assert (len(table.runs), table.left_out, table.remarks) == (LOOKALIKES[variant].count("\n") - 1, {}, [])


@pytest.mark.parametrize(
    ("content", "line"),
    [("x,y,cost\n1,1,4\n1,1,6\n1,1,5\n1,1,5\n", "line 5"), (NUMBERED.replace("3,6", "extra,6"), "line 4 ('extra')")],
)
def test_a_row_that_may_be_either_is_imported_and_named(read, content, line):
    table = read(content)
    assert len(table.runs) == 4 and table.remarks == [f"Taken as runs, though they may sum up others: {line}."]


def test_ordinary_tables_hardly_ever_lose_a_row_and_their_means_are_found(read):
    rng, lost, found = np.random.default_rng(0), 0, 0
    for count, digits, _ in itertools.product((4, 8, 30), (0, 1, 3), range(12)):
        rows = np.column_stack([rng.integers(1, 5, (count, 2)), rng.normal(10, 2, count).round(digits)])
        text = "x,y,cost\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)
        lost += len(read(text).runs) < count
        found += len(read(text + ",".join(f"{mean:.4g}" for mean in rows.mean(axis=0))).runs) == count
    assert lost <= 2 and found >= 104  # of 108


@pytest.mark.parametrize("note", ["#REF!", "#REF!,#REF!,#REF!", "Source: the lab", ",,see the log"])
def test_a_row_of_errors_or_a_note_is_named(read, note):
    table = read(PLAIN + note)
    assert runs_of(table) == ROWS and table.left_out == {"with no setting and no outcome": 1}
    assert "line 6" in table.lines["with no setting and no outcome"]


def with_statuses(*statuses, heading="status"):
    return f"x,y,cost,{heading}\n" + "".join(f"{n},1,{n % 2},{status}\n" for n, status in enumerate(statuses))


@pytest.mark.parametrize(
    "status", ["failed: out of memory", "crashed", "timeout", "FALSE", "#REF!", "abgestürzt", "done, with errors", "3"]
)
def test_a_status_that_is_not_known_as_success_makes_a_failed_run(read, status):
    table = read(with_statuses(f'"{status}"', "Done", "TRUE", ""))
    assert [run[-1] for run in runs_of(table)] == [None, 1, 0, 1]
    assert status in table.runs[0][1].error


def test_ones_own_word_for_success_has_to_be_given(read):
    content = with_statuses("kaputt", "erledigt")
    with pytest.raises(ValueError, match=r"line 2, column 'status': .* 'kaputt', 'erledigt' .* --success"):
        read(content)
    assert [run[-1] for run in runs_of(read(content, successes=["Erledigt"]))] == [None, 1]
    assert "'erledigt' was taken as a failure" in read(content + "5,5,5,ok\n").remarks[0]


@pytest.mark.parametrize(("heading", "cells"), [("Exit code", (137, 0)), ("error", ("out of memory", "none"))])
def test_an_exit_code_or_an_error_tells_of_a_failure_too(read, heading, cells):
    assert [run[-1] for run in runs_of(read(with_statuses(*cells, heading=heading)))] == [None, 1]


def test_a_failure_in_a_column_that_is_not_read_is_pointed_out(read):
    content = with_statuses("Crashed", "fine", heading="verdict")
    assert "column 'verdict' tells of a failure: line 2" in read(content).remarks[0]
    assert runs_of(read(content, mapping=["status=verdict"], successes=["fine"])) == [(0, 1, None), (1, 1, 1)]


NETLOGO = '"BehaviorSpace results (NetLogo 6.4.0)"\n"m.nlogo"\n"sweep"\n"min-pxcor","max-pxcor"\n"-16","16"\n'
SETTINGS = [(1, 7), (1, 7), (4, 2)]
TICKS = [(run, *SETTINGS[run], step, 100 * run + step**2) for step in range(4) for run in range(3)]
ENDS = [(1, 7, 9), (1, 7, 109), (4, 2, 209)]


def lines(header, rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n"


@pytest.mark.parametrize(
    "content",
    [
        NETLOGO + lines('"[run number]","x","y","[step]","cost"', TICKS),
        lines("RunId,x,y,Step,cost", sorted(TICKS, key=lambda row: (row[0], -row[3]))),
        lines("RunId,x,y,Step,cost,AgentID", [(*row, agent) for agent in (1, 2) for row in TICKS]),
        lines("run_id,x,y,frame,cost", TICKS),
        lines("x,y,tick,cost", [row[1:] for row in sorted(TICKS)]),
        lines("RunId,x,y,Step,cost", [(0, *row[1:]) for row in sorted(TICKS)]),
    ],
    ids=["NetLogo", "newest first", "agents", "no clock", "no number", "experiments in one file"],
)
def test_of_a_row_for_each_tick_the_last_is_the_run(read, content):
    table = read(content)
    assert runs_of(table) == ENDS
    assert set(table.left_out) == {"from before the last row of their run"} and "the last was read" in table.remarks[0]


def test_runs_that_end_at_different_ticks_are_pointed_out(read):
    assert read(lines("RunId,x,y,Step,cost", TICKS[:-1])).remarks[1] == "The runs end at 2 to 3 in column 'Step'."


@pytest.mark.parametrize(
    "content",
    [
        "Run,Rep,x,y,cost\n1,1,1,7,3\n1,2,1,7,4\n2,1,4,2,9\n2,2,4,2,7\n",
        "run,x,y,cost\n1,1,7,3\n2,1,7,4\n1,4,2,9\n2,4,2,7\n",
        "run,seed,x,y,cost\n1,5,1,7,3\n1,6,1,7,4\n2,5,4,2,9\n2,6,4,2,7\n",
        "time,x,y,cost\n1.2,1,7,3\n1.4,1,7,4\n1.9,1,7,9\n1.2,4,2,7\n",
    ],
)
def test_replicates_are_not_taken_for_ticks(read, content):
    assert [run[-1] for run in runs_of(read(content))] == [3, 4, 9, 7]


@pytest.mark.parametrize(
    "content",
    [
        "x,y,cost,seconds\n1,2,31.5,8\n3,4,3",
        "x,y,cost,seconds\n1,2,31.5,8\n3,4,3\n",
        "x,y,cost,status\n1,2,31.5,ok\n3,4,3\n2,2,30,ok\n",
        "x,y,seconds,cost\n1,2,8,0:00:31\n3,4,3",
        "x,y,cost,host\n1,2,31.5,a\n3,4,3",
    ],
)
def test_a_line_that_was_cut_off_is_refused(read, content):
    with pytest.raises(ValueError, match=r"line 3, .* seems cut off"):
        read(content)


def test_lines_may_lack_their_last_empty_cells_and_a_number_that_may_be_cut_is_named(read):
    assert len(read("x,y,cost,note\n1,2,31.5,slow\n2,2,30\n3,4,3").runs) == 3
    assert "line 5, whose last number may be cut" in read("x,y,cost\n1,1,3.125\n2,1,4.25\n3,1,9.375\n4,1,1").remarks[0]


def test_an_expression_whose_metric_is_missing_does_not_fall_back_on_another_value(read):
    content, objective = "x,y,cost,late,value\n1,2,3,4,5\n", "cost + 50 * lateness"
    with pytest.raises(ValueError, match="no column is named 'lateness'"):
        read(content, objective=objective)
    assert runs_of(read(content, objective=objective, mapping=["lateness=late"])) == [(1, 2, 203)]
    assert runs_of(read(content, objective=objective, mapping=["value=value"])) == [(1, 2, 5)]
    assert runs_of(read("x,y,value\n1,2,5", objective=objective)) == [(1, 2, 5)]


def test_replicates_that_share_a_plain_run_number_are_runs_and_pointed_out(read):
    table = read("Run,x,y,cost,time\n1,1,7,3,1.5\n1,1,7,4,1.2\n2,4,2,9,1.1\n2,4,2,7,1.9\n")
    assert len(table.runs) == 4 and "name that column RunId" in table.remarks[0]
    assert runs_of(read(lines("Run,x,y,Step,cost", TICKS))) == ENDS


def test_a_table_of_nothing_but_zeros_is_pointed_out(read):
    assert "Every outcome is 0" in read("x,y,cost\n1,1,0\n2,1,0\n3,1,0\n").remarks[0]


def test_runs_of_cases_that_are_named_min_and_max_are_all_kept(read):
    rng = np.random.default_rng(0)
    rows = [(rng.choice(["min", "base", "max"]), *rng.integers(1, 3, 3)) for _ in range(500)]
    assert len(read(lines("case,x,y,cost", rows)).runs) == 500
