import json
from pathlib import Path

import pytest
from scipy import stats

from gpbo.storage.tables.plain import read_plain_table
from gpbo.study.stored import stored_study

MODEL = """
import numpy as np

def simulate(params, seed):
    shared, own = np.random.default_rng(seed).normal(), np.random.default_rng([seed, int(100 * params["x"])]).normal()
    return {"cost": 5 * (params["x"] - 2) ** 2 + shared + 0.2 * own, "load": params["x"] + 0.1 * own}
"""
SIMULATOR = '[simulator]\npython = "plant.py:simulate"\n'
SEARCH = (
    '[study]\nobjective = "cost"\nbudget = 12\nstrategy = "random"\n{}\n[parameters]\nx = {{ low = 1, high = 3 }}\n'
)


@pytest.fixture
def write(cli):
    def files(study):
        Path("plant.py").write_text(MODEL)
        Path("designs.csv").write_text("name,x\nlow,0.5\nmiddle,2\nhigh,4\n")
        Path("s.toml").write_text(study + SIMULATOR)

    return files


@pytest.mark.parametrize(
    "designs", ['designs = "designs.csv"\n', "[designs.low]\nx = 0.5\n[designs.middle]\nx = 2\n[designs.high]\nx = 4\n"]
)
def test_a_study_file_selects_and_its_database_alone_gives_the_ranking(cli, write, designs):
    write('[study]\nobjective = "cost"\nwithin = 1\n' + designs)
    answer = json.loads(cli("run", "s.toml", "--json").stdout)
    assert [member["name"] for member in answer["ranking"]] == ["middle", "low", "high"]
    assert answer["stop_reason"] == "selected"
    assert json.loads(cli("show", "s.db", "--json").stdout) == answer
    assert "A design is chosen" in cli("ask", "s.toml").stderr
    assert "no strategies to compare" in cli("compare", "s.toml", "auto", "random", status=2).stderr
    checked = json.loads(cli("check", "s.toml", "--runs", 3, "--set", "x=2.25", "--json").stdout)
    assert [member["params"] for member in checked["settings"]] == [{"x": 2}, {"x": 2.25}]


@pytest.mark.parametrize(
    ("study", "message"),
    [
        ('designs = "designs.csv"\nwithin = 1\n[parameters]\ny = 3\n', "line 4: [parameters]: this does not go with"),
        ('designs = "design.csv"\nwithin = 1\n', "line 2: [study] designs: there is no table"),
        ("designs = [{ x = 1 }, { x = 1 }]\nwithin = 1\n", "designs 0 and 1 are the same"),
        ('designs = "designs.csv"\nstrategy = "random"\n', "line 3: [study] strategy: strategy does not go with"),
        ("within = 1\n", "this goes with designs"),
        ('designs = "designs.csv"\n', "needs within"),
    ],
)
def test_a_slip_in_a_selections_file_is_named(cli, write, study, message):
    write("[study]\n" + study)
    assert message in cli("run", "s.toml", status=2).stderr
    assert not Path("s.db").exists()


@pytest.mark.parametrize(
    "content",
    [
        "max rate,file,on\n1.5,007,true\n2,a b.xml,false\n",
        "Our designs;;\r\n\r\nmax rate;file;on\r\n1,5;007;TRUE\r\n2;a b.xml;FALSE\r\n;;\r\n",
        ",max rate,file,on\n0,1.5,007,True\n1,2,a b.xml,False\n",
        '[{"max rate": 1.5, "file": "007", "on": true}, {"max rate": 2, "file": "a b.xml", "on": false}]',
    ],
)
def test_a_table_of_designs_is_read_as_it_was_meant(tmp_path, content):
    (tmp_path / "d.csv").write_bytes(content.encode("utf-8-sig"))
    rows = [{"max rate": 1.5, "file": "007", "on": True}, {"max rate": 2, "file": "a b.xml", "on": False}]
    assert repr(read_plain_table(tmp_path / "d.csv")) == repr(rows)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("x,y\n1,\n2,3\n", "line 2, column 'y': it is empty"),
        ("x,x\n1,2\n", "the column 'x' twice"),
        ("1,2\n3,4\n", "the first row must be headings"),
        ("x\ty\n1,500\t1\n2\t2\n", "decimals or thousands"),
        ("x\n1\nn/a\n3\n", "line 3, column 'x': 'n/a' is no number"),
        ("", "it is empty"),
    ],
)
def test_a_doubtful_table_of_designs_is_refused(tmp_path, content, message):
    (tmp_path / "d.csv").write_text(content)
    with pytest.raises(ValueError, match=message):
        read_plain_table(tmp_path / "d.csv")


@pytest.mark.slow
def test_a_check_pairs_fresh_seeds_and_leaves_the_study_as_it_was(cli, write):
    write(SEARCH.format("") + "[start]\nx = 1\n")
    before = cli("run", "s.toml", "--json").stdout
    answer = json.loads(cli("check", "s.toml", "--runs", 30, "--set", "x=5", "--json").stdout)
    recommended, start, yours = answer["settings"]
    assert (recommended["params"], start["params"], yours["params"]) == (
        json.loads(before)["params"],
        {"x": 1},
        {"x": 5},
    )
    assert cli("show", "s.toml", "--json").stdout == before

    trials = stored_study("s.check.db").trials
    assert len({trial.seed for trial in trials} - {trial.seed for trial in stored_study("s.db").trials}) == 30
    costs = [[trial.value for trial in trials if trial.params == member["params"]] for member in (start, recommended)]
    assert start["behind"]["interval"] == pytest.approx(stats.ttest_rel(*costs).confidence_interval(), abs=0.04)
    assert yours["metrics"]["load"]["value"] == pytest.approx(5, abs=0.1)

    assert "The recommendation is better than the start setting" in cli("check", "s.toml", "--runs", 35).stdout
    assert len(stored_study("s.check.db").trials) == 3 * 30 + 2 * 5
    cli("report", "s.toml")
    assert "The recommendation is better than the start setting" in Path("s.html").read_text()
    cli("run", "s.toml", "--fresh")
    assert not Path("s.check.db").exists()


def test_a_check_of_the_recommendation_alone_says_whether_it_meets_the_limits(cli, write):
    write(SEARCH.format('require = ["load <= 0"]'))
    assert "no study" in cli("check", "s.toml", status=2).stderr
    cli("run", "s.toml", status=3)
    assert cli("check", "s.toml", "--runs", 10, status=3).stdout.startswith("The recommendation breaks the limits")
    assert "did you mean 'x'" in cli("check", "s.toml", "--set", "X=1", status=2).stderr


def test_a_check_takes_the_studys_measures_and_scenarios(cli, write):
    scenarios = "[scenarios.calm]\nwind = 0\n[scenarios.storm]\nwind = 10\n"
    write(f'[study]\nobjective = "highest(cost)"\nwithin = 1\ndesigns = "designs.csv"\n{scenarios}')
    Path("plant.py").write_text(MODEL.replace("+ shared", '+ shared + params["wind"]'))
    cli("run", "s.toml")
    assert "--runs 4 or more" in cli("check", "s.toml", "--runs", 3, status=2).stderr
    answer = json.loads(cli("check", "s.toml", "--runs", 40, "--set", "x=3", "--json").stdout)
    assert [member["value"] for member in answer["settings"]] == pytest.approx([10, 15], abs=1)
    assert answer["scenarios"]["calm"]["cost"]["value"] == pytest.approx(0, abs=1)
    assert "cost in storm" in cli("show", "s.check.db").stdout
