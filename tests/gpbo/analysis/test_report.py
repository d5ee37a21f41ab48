import base64
import importlib
import re
import subprocess
import sys
from html.parser import HTMLParser
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from typer.testing import CliRunner

import gpbo
from gpbo.analysis.report import report_html
from gpbo.cli import app
from gpbo.study.stored import stored_result

SCRIPT = "<script>alert(1)</script>"


class Page(HTMLParser):
    def __init__(self, markup):
        super().__init__()
        self.elements, self.texts = [], []
        self.feed(markup)

    def handle_starttag(self, tag, attributes):
        self.elements.append((tag, dict(attributes)))

    def handle_data(self, text):
        self.texts += [text.strip()] if text.strip() else []

    def values(self, attribute):
        return [attributes[attribute] for _, attributes in self.elements if attribute in attributes]

    @property
    def pictures(self):
        drawings = [ElementTree.fromstring(base64.b64decode(source.split(",")[1])) for source in self.values("src")]
        return dict(zip(self.values("alt"), drawings, strict=True))


@pytest.fixture(scope="module")
def page(ten):
    return Page(report_html(ten, SCRIPT))


@pytest.fixture
def database(tmp_path):
    path = tmp_path / "shop.db"
    study = gpbo.Study({"x": (0, 1)}, strategy="random", path=path, constraints=lambda p: p["x"] > 0.2)
    for trial in study.ask(4):
        study.tell(trial, trial.params["x"])
    return path


def report(*arguments):
    return CliRunner().invoke(app, ["report", *map(str, arguments)])


@pytest.mark.slow
def test_the_answer_comes_first_and_then_the_explorer_pictures_failures_and_settings(page, ten):
    assert page.values("id") == ["answer", "explore", "gpbo-explorer", "pictures", "failures", "settings", "gpbo-study"]
    expected = next(line for line in repr(ten).splitlines() if line.startswith("Expected"))
    assert page.texts.index(expected) < page.texts.index("Pictures")
    assert len(page.pictures) == 7
    assert page.texts[page.texts.index("strategy") + 1] == "random"


def test_a_report_needs_no_other_file(page):
    assert all(
        source.startswith("data:") for source in page.values("src") + page.values("srcset") + page.values("href")
    )
    elements = [element for picture in page.pictures.values() for element in picture.iter()]
    links = [value for element in elements for name, value in element.items() if name.endswith("href")]
    assert links and all(link.startswith(("#", "data:")) for link in links)


def test_users_text_stays_text_on_the_page_and_in_its_pictures(page):
    assert [found["type"] for tag, found in page.elements if tag == "script"] == ["application/json", "module"]
    assert SCRIPT in page.texts
    assert {SCRIPT, r"$\broken{$"} <= set(page.pictures["Which parameters matter"].itertext())


def test_failures_that_differ_only_in_a_number_are_one_reason_with_its_first_case(page, ten):
    first = ten.trials[5]
    assert [text for text in page.texts if " × " in text] == [f"3 × {first.error.splitlines()[0]}"]
    assert f"Trial 5, seed {first.seed}:" in page.texts


def test_other_exit_statuses_are_other_reasons():
    study = gpbo.Study({"x": (0, 1)}, strategy="random")
    study.add({"x": 0.5}, 1.0)
    for message in ["status 1 on seed 7", "status 139 on seed 8", "status 1 on seed 90"]:
        study.add({"x": 0.5}, OSError(message))
    reasons = [text for text in Page(report_html(study.result(), "study")).texts if " × " in text]
    assert reasons == ["2 × OSError: status 1 on seed 7", "1 × OSError: status 139 on seed 8"]


def test_a_surrogate_of_pure_noise_gets_a_warning_above_its_pictures(page):
    def simulate(params, seed):
        return np.random.default_rng(seed).normal()

    noisy = Page(report_html(gpbo.minimize(simulate, {"x": (0, 1)}, budget=20, strategy="random"), "noise"))
    assert noisy.texts[noisy.texts.index("Pictures") + 1].startswith("Do not trust the surrogate's shape")
    assert "warning" not in page.values("class")


def test_jupyter_gets_a_table_with_units_start_and_ranges(two):
    texts = Page(two._repr_html_()).texts
    row = texts[texts.index("speed") :][:5]
    low, high = map(float, row.pop(3).removesuffix(" m/s").split(" to "))
    assert row == ["speed", f"{two.params['speed']:.6g} m/s", "150 m/s", "100 to 500"]
    assert (low, high) == pytest.approx(two.ranges()["speed"], rel=0.03)


def test_a_long_table_is_folded_and_loses_no_parameter():
    study = gpbo.Study({f"x{i}": (0, 1) for i in range(30)}, strategy="random")
    study.tell(study.ask()[0], 1.0)
    texts = Page(study.result()._repr_html_()).texts
    assert texts.index("x23") < texts.index("and 6 more") < texts.index("x24") < texts.index("x29")


def test_the_command_writes_the_page_beside_the_study_and_replaces_its_own(database):
    before, target = database.read_bytes(), database.with_suffix(".html")
    assert report(database).exit_code == 0
    written = target.read_bytes()
    target.write_bytes(written[:2000])
    assert str(target) in report(database).stdout
    assert target.read_bytes() == written and database.read_bytes() == before
    assert f"{stored_result(database).params['x']:.6g}" in Page(written.decode()).texts


def test_a_stored_study_whose_constraints_are_gone_is_drawn_whole_and_says_so(database):
    top, _ = gpbo.plots.surrogate(stored_result(database))
    assert np.isfinite(top.lines[0].get_ydata()).all()
    assert "constraints forbid is not marked" in top.figure.get_suptitle()


@pytest.mark.parametrize(
    "study, output, message",
    [
        ("shop.db", "shop.db", "shop.db exists and is not a report"),
        ("shop.db", "missing/page.html", "page.html"),
        ("absent.db", "page.html", "absent.db"),
    ],
)
def test_a_bad_path_gets_one_line_and_changes_no_file(study, output, message, database, tmp_path):
    before = database.read_bytes()
    ran = report(tmp_path / study, "--output", tmp_path / output)
    assert ran.exit_code == 2 and message in ran.stderr and ran.stderr.count("\n") == 1
    assert database.read_bytes() == before and not [*tmp_path.glob("absent*"), *tmp_path.glob("*.html")]


def test_the_report_sets_its_own_style_and_leaves_the_users_alone(one, monkeypatch):
    monkeypatch.setattr("gpbo.analysis.report.pictures.is_walk", lambda result: True)  # two pictures are enough
    plain = report_html(one, "study")
    with matplotlib.rc_context({"text.usetex": True, "figure.facecolor": "black", "font.size": 30}):
        assert report_html(one, "study") == plain
        assert matplotlib.rcParams["text.usetex"]


@pytest.mark.slow
def test_the_report_gives_the_limits_every_metric_and_the_map_of_what_is_limited(junction):
    page = Page(report_html(junction, "study"))
    assert any(text.startswith("Limit late <= 0.45") for text in page.texts)
    value, interval = page.texts[page.texts.index("fuel") + 1 :][:2]
    fuel = junction.metrics["fuel"]
    assert [float(value), *map(float, interval.split(" to "))] == pytest.approx([fuel.value, *fuel.interval], rel=1e-3)
    assert "a limit is expected to break" in page.pictures["The surrogate of late"].itertext()
    assert "about as good*" in page.texts


def test_the_report_of_a_trade_off_opens_with_its_front(trade_off):
    page = Page(report_html(trade_off, "study"))
    assert "The settings below trade cost against served." in page.texts and next(iter(page.pictures)) == "The front"


def test_watching_waits_for_a_first_run_follows_the_study_and_ends_with_it(tmp_path, monkeypatch):
    path, page, seen = tmp_path / "shop.db", tmp_path / "shop.html", []

    def meanwhile(_):
        seen.append(page.exists() and re.findall(r'data-reload="|holds \d+ runs', page.read_text(encoding="utf-8")))
        study = gpbo.Study({"x": (0, 1)}, strategy="random", path=path, budget=3, title="Night shift")
        (trial,) = study.ask()
        study.tell(trial, trial.params["x"] if trial.id else None)

    monkeypatch.setattr("gpbo.analysis.report.page.pictures_of", lambda result: [])
    monkeypatch.setattr(importlib.import_module("gpbo.cli.report"), "sleep", meanwhile)
    assert report(path, "--watch").exit_code == 0
    assert seen == [False, False, ['data-reload="', "holds 2 runs"]]
    last = Page(page.read_text(encoding="utf-8"))
    assert "Night shift" in last.texts and not last.values("data-reload") and not [*tmp_path.glob(".shop*")]


def test_after_ctrl_c_the_watched_page_no_longer_reloads(database, monkeypatch):
    def interrupt(_):
        raise KeyboardInterrupt

    monkeypatch.setattr("gpbo.analysis.report.page.pictures_of", lambda result: [])
    monkeypatch.setattr(importlib.import_module("gpbo.cli.report"), "sleep", interrupt)
    assert report(database, "--watch").exit_code == 0
    assert not Page(database.with_suffix(".html").read_text(encoding="utf-8")).values("data-reload")


STUDY_FILE = """
[study]
budget = {budget}
strategy = "random"
objective = "cost"
require = ["wait <= {limit}"]
[simulator]
python = "shop.py:simulate"
[parameters]
x = {{ low = 0, high = 1 }}
"""


@pytest.fixture
def study_file(tmp_path, monkeypatch):
    """A study that has ended. Its reports have no pictures."""
    monkeypatch.setattr("gpbo.analysis.report.page.pictures_of", lambda result: [])
    (tmp_path / "shop.py").write_text(
        "def simulate(params):\n    return {'cost': params['x'], 'wait': 1 - params['x']}"
    )
    (path := tmp_path / "shop.toml").write_text(STUDY_FILE.format(budget=12, limit=0.8))
    assert CliRunner().invoke(app, ["run", str(path)]).exit_code == 0
    return path


@pytest.mark.parametrize("options", [[], ["--watch"]])
def test_the_report_follows_a_limit_that_was_edited_as_show_does(study_file, options):
    study_file.write_text(STUDY_FILE.format(budget=12, limit=0.4))
    shown = CliRunner().invoke(app, ["show", str(study_file)]).stdout
    (line,) = [line for line in shown.splitlines() if line.startswith("Limit wait <= 0.4")]
    assert report(study_file, *options).exit_code == 0
    assert line in Page(study_file.with_suffix(".html").read_text(encoding="utf-8")).texts


def test_watching_waits_for_the_runs_of_a_raised_budget(study_file, monkeypatch):
    study_file.write_text(STUDY_FILE.format(budget=15, limit=0.8))
    command = [sys.executable, "-c", "import gpbo.cli; gpbo.cli.main()", "run", study_file]
    monkeypatch.setattr(
        importlib.import_module("gpbo.cli.report"), "sleep", lambda _: subprocess.run(command, check=True)
    )
    ran = report(study_file, "--watch")
    assert ran.exit_code == 0 and "the budget has been raised" in ran.stderr
    assert "after 15 runs" in study_file.with_suffix(".html").read_text(encoding="utf-8")


def test_watching_a_mistyped_path_says_what_it_waits_for_and_gives_up(database, monkeypatch):
    monkeypatch.setattr(importlib.import_module("gpbo.cli.report"), "sleep", lambda _: None)
    ran = report(database.with_name("shpo.db"), "--watch")
    waiting, error = ran.stderr.splitlines()
    assert ran.exit_code == 2 and waiting.startswith("Waiting for") and error.endswith("did you mean 'shop.db'?")
