"""What the page works out for itself, against what Python does."""

import base64
import re
from importlib.resources import files

import numpy as np
import pytest

import gpbo
from gpbo.analysis.explorer.goal import surfaces_of
from gpbo.analysis.explorer.model import model_contents
from gpbo.analysis.explorer.packing import packed
from gpbo.analysis.explorer.page import assets
from gpbo.analysis.explorer.settings import settings_contents
from gpbo.analysis.explorer.space import space_contents, tree_of
from gpbo.problem.expressions import Expression
from gpbo.study.reading.limits import chance
from gpbo.study.reading.moves import moved
from gpbo.study.reading.surface import surface_of
from gpbo.surrogate.blend import Blend
from gpbo.surrogate.ellipsoid import Ellipsoid
from gpbo.surrogate.learning import Modelling, WarmStart, learn
from gpbo.surrogate.scale import Link, Scale

CELLS = """([rows, metric]) => rows.map((row) => {
    const { mean, deviation, noise, chance } = study.cellAt(row, metric, ["deviation", "noise"]);
    return [mean, deviation, noise, chance];
})"""


def rows_of(result, count=40):
    """Anywhere in the box, and ever closer to the recommendation."""
    space, rng = result.evidence.problem.space, np.random.default_rng(1)
    anywhere, best = rng.random((count, space.dim)), space.encode(result.params)
    return space.rows(np.vstack([anywhere, best + (anywhere - best) * np.geomspace(1e-3, 1, count)[:, None]]))


def assert_agrees(page, result, metrics=(None,)):
    space, rows = result.evidence.problem.space, rows_of(result)
    settings = [space.params_of(row) for row in rows]
    for number, metric in enumerate(metrics):
        mean, deviation, noise, chances = np.transpose(page.evaluate(CELLS, [rows.tolist(), number]))
        expected, doubt = result.surrogate.predict(settings, metric)
        assert mean == pytest.approx(expected, rel=1e-12, abs=1e-6 * np.ptp(expected))
        assert deviation == pytest.approx(doubt, rel=1e-3)
        assert noise == pytest.approx(result.surrogate.noise(settings, metric), rel=1e-4)
        assert chances == pytest.approx(chance(surface_of(result), space.points(rows)), abs=1e-4)


def result_of(function, space, count, **options):
    """The default strategy's model of runs that gather towards one spot, as a search's do."""
    study, rng = gpbo.Study(space, **options), np.random.default_rng(0)
    shares = 0.4 + (rng.random((count, len(space))) - 0.4) * np.geomspace(1, 0.1, count)[:, None] ** 0.7
    low, high = np.transpose(list(space.values()))
    for row in low + shares * (high - low):
        study.add(dict(zip(space, row, strict=True)), function(row, rng))
    return study.result()


CUBE = dict.fromkeys("abcdefgh", (0, 1))
SQUARE = dict.fromkeys("ab", (0, 1))
MODELS = {
    "wins and losses": lambda: result_of(lambda x, r: r.random() < x[0], SQUARE, 60, direction="maximize"),
    "uneven noise on an offset": lambda: result_of(lambda x, r: 1e9 + x[0] + x[1] ** 2 * r.normal(), SQUARE, 60),
    "a trend": lambda: result_of(lambda x, r: np.sum((x - 0.4) ** 2) + 0.02 * r.normal(), CUBE, 50),
    "log scales": lambda: result_of(
        lambda x, r: np.sin(2 * np.log(x[0])) + 0.02 * r.normal(), dict.fromkeys("ab", (0.01, 100)), 50
    ),
}


@pytest.mark.parametrize("kind", MODELS)
def test_the_page_predicts_what_the_surrogate_does(kind, visit):
    result = MODELS[kind]()
    assert_agrees(visit(result), result)


@pytest.mark.parametrize("power", [0.0, -0.5])
def test_so_it_does_with_a_bent_link_and_a_finer_model_of_a_turned_region(power, visit):
    space = {"a": (0, 1), "mode": gpbo.Choice(["x", "y"]), "b": (0, 1)}
    result = gpbo.minimize(lambda p: np.exp(4 * abs(p["a"] - p["b"])), space, budget=40, strategy="random")
    problem, runs, whole = result.evidence.problem, result.evidence.history.runs, result.evidence.model
    frame = Ellipsoid(
        problem.space.encode(result.params), np.array([[0.6, 0.6], [0.3, -0.3]]), np.array([True, False, True])
    )
    near = learn(problem, runs[frame.contains(runs["point"])], Modelling(), WarmStart(), frame).model
    blend = Blend(whole.posterior, Scale(0.3, 0.4, Link(power, 1.5, 2.0)), near, frame)
    vars(result.evidence)["model"] = blend
    weights = blend.weights(problem.space.points(rows_of(result)))
    assert weights.min() == 0 and weights.max() == 1 and np.any(weights % 1)
    assert_agrees(visit(result), result)


def test_so_it_does_round_a_periodic_range_whose_good_stretch_passes_the_ends(visit):
    space = {"a": gpbo.Real(0, 1, periodic=True), "b": (0, 1)}
    result = gpbo.minimize(
        lambda p, seed: p["b"] - np.cos(2 * np.pi * p["a"]) + np.random.default_rng(seed).normal(0, 0.5),
        space,
        budget=60,
        strategy="random",
    )
    problem, runs, whole = result.evidence.problem, result.evidence.history.runs, result.evidence.model
    frame = Ellipsoid(np.array([0.95, 0.3]), np.diag([0.9, 0.7]), np.ones(2, dtype=bool), problem.space.periodic)
    near = learn(problem, runs[frame.contains(runs["point"])], Modelling(), WarmStart(), frame).model
    blend = vars(result.evidence)["model"] = Blend(whole.posterior, whole.scale, near, frame)
    assert np.ptp(blend.predict(np.array([[0.45 - 1e-9, 0.3], [0.45 + 1e-9, 0.3]]))[0]) < 1e-6
    assert_agrees(visit(result), result)
    good = space_contents(surface_of(result), [np.array([0.9, 0.2]), np.empty(0)])["parameters"][0]["good"]
    assert good.tolist() == [[0, 0.2], [0.9, 1]]


def test_so_it_does_on_both_sides_of_a_condition_on_a_number(visit):
    space = {"dose": (0, 1), "gain": gpbo.Real(0, 1, when="dose > 0.5")}
    rng = np.random.default_rng(0)
    result = gpbo.minimize(lambda p: rng.normal(p["dose"] - 2 * (p["gain"] is not None), 0.1), space, budget=20)
    assert_agrees(visit(result), result)


@pytest.mark.slow
def test_so_it_does_for_every_kind_of_parameter_and_every_metric(visit, ten, junction):
    assert_agrees(visit(ten), ten)
    assert_agrees(visit(junction), junction, ["cost", "late", "fuel"])


def test_the_page_allows_and_moves_settings_as_the_space_does(visit):
    space = {
        **dict.fromkeys("abc", (0, 1)),
        **{name: gpbo.Int(0, 9) for name in "ijk"},
        "mode": gpbo.Choice(["on", "off", None]),
        "extra": gpbo.Real(0, 1, when="mode == 'on' or i > 6"),
        "ratio": gpbo.Derived("a / j"),
    }
    constraints = ["a + b + c == 1", "i + j + 2 * k == 12", "a + extra <= 1.1", "mode != None or a * b < 0.1"]
    result = gpbo.minimize(lambda p: p["a"], space, constraints=constraints, budget=6, strategy="random")
    space, page = result.evidence.problem.space, visit(result)
    row, columns, values = surface_of(result).row, [0, 3, 6, 7], rows_of(result, 150)[:150, [0, 3, 6, 7]]
    script = """([row, columns, many]) => many.map((values) => {
        const moved = study.space.moved(row, columns, values);
        return [...moved, ...study.space.point(moved), Number(study.space.allows(moved))];
    })"""
    found = np.array(page.evaluate(script, [row.tolist(), columns, values.tolist()]))
    rows = moved(space, row, columns, values)
    allowed = space.allows(space.points(rows))
    assert found == pytest.approx(np.column_stack([rows, space.points(rows), allowed]), abs=1e-9)
    assert 0.2 < allowed.mean() < 0.8


EXPRESSIONS = [
    "a // b + a % b - -a ** 2",
    "round(a / 2) + round(a / 7, 1) + round(a * 0.5)",
    "min(a, b, 1) * max(abs(a), sqrt(b)) + log(b) + log(b, 2) - exp(a / 4)",
    "a / (b - 2) < 1e300",
    "(a > 0) + (b == 2) * 3",
    "a < b <= 2 and not text == 'x'",
    "idle > 0 or a > 0",
    "not (idle > 0 and a > 0)",
    "idle == None",
    "a if text != 'x' else idle",
]


def test_the_page_works_expressions_out_as_python_does(visit, one):
    source = (files("gpbo") / "templates" / "explorer" / "expression.js").read_text(encoding="utf-8")
    script = f"""([trees, cases]) => {{ {re.sub("^export ", "", source, flags=re.MULTILINE)}
        return trees.map((tree) => cases.map((values) => Number(evaluate(tree, new Map(Object.entries(values))))));
    }}"""
    cases = [{"a": a, "b": b, "text": text} for a in (-7, -1.5, 0, 1, 5) for b in (-3, 0.5, 2) for text in "xy"]
    found = visit(one).evaluate(script, [[tree_of(Expression(text).tree) for text in EXPRESSIONS], cases])
    for text, values in zip(EXPRESSIONS, found, strict=True):
        worked = [Expression(text).evaluate_partly(case | {"idle": 1}, {"idle": np.array(True)}) for case in cases]
        expected = [np.nan if unknown else float(value) for value, unknown in worked]
        assert values == pytest.approx(expected, nan_ok=True), text


def test_no_two_scripts_declare_the_same_name_as_they_are_joined_into_one():
    names = re.findall(r"^(?:function|class|const|let) (\w+)", assets()["script"], flags=re.MULTILINE)
    assert len(names) > 100 and [name for name in set(names) if names.count(name) > 1] == []


def test_a_setting_that_was_run_has_the_chance_that_the_answer_would_give_it(visit, staffed):
    found = visit(staffed).evaluate("study.settings.all.map(({ point, chance }) => [point, chance])")
    space = staffed.evidence.problem.space
    points = space.snap(np.array([point for point, _ in found]))
    assert [chance for _, chance in found] == pytest.approx([staffed.evidence.chance(point) for point in points])
    assert found[0][1] == staffed.feasible


def test_the_answer_is_kept_where_settings_are_left_out(one, monkeypatch):
    monkeypatch.setattr("gpbo.analysis.explorer.settings.MOST_SETTINGS", 4)
    middling = sorted(one.trials, key=lambda trial: trial.value)[8].params
    contents, (remark,) = settings_contents([surface_of(one)], np.array([[middling["rate"]]]))
    rates = np.frombuffer(base64.urlsafe_b64decode(contents["rows"]["doubles"]))
    assert len(rates) == 4 and rates[0] == pytest.approx(middling["rate"]) and "4 are shown" in remark


def test_a_carried_metric_joins_only_if_it_fits_and_the_page_says_so(junction, monkeypatch):
    surfaces, remarks = surfaces_of(junction, None)
    assert [surface.name for surface in surfaces] == ["cost", "late", "fuel"] and not remarks
    size = sum(len(packed(model_contents(surface.model, surface.space.categories))) for surface in surfaces)
    monkeypatch.setattr("gpbo.analysis.explorer.goal.MODEL_BYTES", size - 1)
    fewer, (remark,) = surfaces_of(junction, None)
    assert fewer == surfaces[:2] and remark.startswith("1 more metric is left out")
    assert surfaces_of(junction, "fuel") == (surfaces, [])
