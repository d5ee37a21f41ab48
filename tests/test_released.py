"""What the README, the docs and the notebooks of release 0.1.0 offer. Add to these lists, and never take away."""

import inspect
import json
import pkgutil
import sys
import typing
from importlib.metadata import entry_points

import pytest
import typer
from typer.testing import CliRunner

import gpbo
from gpbo.cli import app
from simulators import Ackley, Dogfight, Encoder, Forrester
from simulators.games import Omaha, Pig

STUDY = "budget seed objective start constraints path workers controls units"
RUNNING = "executor timeout progress"
PERTURBATION = "perturbation perturbations repeats finite_differences plain shared_seeds antithetic reuse confirm"
SOLITAIRE = "* turns games simulations control_variates common_random_numbers antithetic_search"

# The arguments of each callable: those before the star keep their places too.
CALLS = {
    "gpbo:minimize": f"simulator space * {STUDY} {RUNNING} strategy max_time patience",
    "gpbo:maximize": f"simulator space * {STUDY} {RUNNING} strategy max_time patience",
    "gpbo:compare": f"simulator space * {STUDY} {RUNNING} strategies repeats direction scoring_runs reference",
    "gpbo:Study": f"space * {STUDY} strategy direction seeded antithetic",
    "gpbo:Study.ask": "self count",
    "gpbo:Study.tell": "self trial outcome",
    "gpbo:Study.add": "self params outcome * seed",
    "gpbo:Study.result": "self",
    "gpbo:Real": "low high log",
    "gpbo:Int": "low high log",
    "gpbo:Choice": "choices",
    "gpbo:Estimate": "mean sem",
    "gpbo:Command": "arguments * stdin templates files pattern result timeout cwd folder",
    "gpbo:Auto": "* sampling scouting local trend log_scales laplace uneven_noise win_loss outliers shared_seeds "
    "antithetic control_variates confirm",
    "gpbo:GPBO": "* acquisition sampling initial beta ard laplace priors",
    "gpbo:SS": "",
    "gpbo:MS": "locations",
    "gpbo:RS": "repeats",
    "gpbo:HRMS": "locations repeats",
    "gpbo:RSPSA": f"* {PERTURBATION} eta_plus eta_minus delta0 delta_min delta_max rho",
    "gpbo:SPSA": f"* {PERTURBATION} gain stability alpha gamma momentum",
    "gpbo:GaussianProcess": "* ard laplace priors",
    "gpbo:GaussianProcess.fit": "self X y sem",
    "gpbo:GaussianProcess.predict": "self X return_std return_cov",
    "gpbo:GaussianProcess.sample_y": "self X n_samples random_state",
    "gpbo:Priors": "length_scale signal_variance noise_variance",
    "gpbo:LogNormal": "median spread",
    "gpbo:Uniform": "low high",
    "gpbo.plots:surrogate": "result x y * ax",
    "gpbo.plots:slices": "result names * ax",
    "gpbo.plots:pairs": "result names * ax",
    "gpbo.plots:paths": "result names * ax",
    "gpbo.plots:importance": "result * ax",
    "gpbo.plots:progress": "result * ax",
    "gpbo.plots:leave_one_out": "result * ax",
    "simulators:Ackley": "dim noise",
    "simulators:Forrester": "noise",
    "simulators:Encoder": "",
    "simulators:Dogfight": "* red all_parameters time_step",
    "simulators:Dogfight.__call__": "self params seed * antithetic",
    "simulators:Dogfight.record": "self params seed * antithetic",
    "simulators.games:Pig": SOLITAIRE,
    "simulators.games:Pig.optimal_score": "self",
    "simulators.games:Pig.optimal_values": "self turns_left score turn_total",
    "simulators.games:CantStop": SOLITAIRE,
    "simulators.games:Dominion": SOLITAIRE,
    "simulators.games:Game": "start * legal step score rollout max_actions draws policy_size",
    "simulators.games:UCT": "simulations exploration * policy control_coefficient common_random_numbers antithetic "
    "max_depth",
    "simulators.games:UCT.search": "self game seed state",
    "simulators.games:UCT.play": "self game seed",
    "simulators.games:Omaha": "tune hands",
    "simulators.games:Omaha.__call__": "self params seed antithetic",
    "simulators.games:LinesOfAction": "objective nodes",
    "simulators.games.omaha.learning:supervised_start": "hands seed",
    "simulators.games.omaha.learning:td_lambda": "hands seed start trace_decay batch",
}
FLAGS = {
    "init": "",
    "run": "--budget --strategy --seed --workers --timeout --max-time --path --scheduler --json",
    "show": "--json",
    "ask": "-n --count --pending",
    "tell": "--sem --failed",
    "import": "--encoding --decimal --again",
    "export": "--format",
    "compare": "--budget --repeats --seed --scoring-runs --reference --workers --timeout --path --scheduler --csv "
    "--plot --json",
    "report": "-o --output",
}
BUILT_IN = "ackley forrester dogfight encoder pig cant-stop dominion omaha lines-of-action"
STRATEGIES = "auto random rspsa spsa fdsa rfdsa ei/ss ucb/ms3 ucb/rs3 ts/hrms3x5"
STUDY_FILE = """
[study]
budget = 10
seed = 1
direction = "maximize"
objective = "cost"
strategy = { name = "ucb/hrms3x3", beta = 3 }
workers = 1
max_time = 600
patience = 5
constraints = ["released_model.py:fits"]

[parameters]
speed = { low = 100, high = 500, unit = "km/h" }
gap = [1, 2]
lanes = { low = 1, high = 8, type = "int" }
rate = { low = 1e-4, high = 0.2, log = true }
mode = { choices = ["greedy", "safe"] }
days = 30

[start]
speed = 200
gap = 1.5
lanes = 2
rate = 0.01
mode = "safe"

[controls]
arrivals = 120

[simulator]
timeout = 60
"""
SIMULATOR_TABLES = [
    'name = "ackley"\noptions = { dim = 2 }',
    'python = "released_model.py:fits"',
    'command = ["awk", "{seed}"]\nstdin = true\ntemplates = { "in.txt" = "study.toml" }\nfiles = ["study.toml"]\n'
    'pattern = "(.+)"\nresult = "out.txt"\ncwd = "."',
]


def lacking(thing, names):
    return [name for name in names.split() if not hasattr(thing, name)]


def bowl(params, seed):
    return (params["x"] - 0.3) ** 2 + seed % 10 / 100


@pytest.mark.parametrize("path", CALLS)
def test_a_released_callable_keeps_its_path_and_its_arguments(path):
    placed, _, named = (part.split() for part in CALLS[path].partition("*"))
    parameters = inspect.signature(pkgutil.resolve_name(path)).parameters.values()
    keywords = {each.name for each in parameters if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY)}
    for each in parameters:
        if each.kind is each.VAR_KEYWORD:  # Unpack[a TypedDict]
            keywords |= set(typing.get_args(each.annotation)[0].__annotations__)
    assert [each.name for each in parameters if each.kind is each.POSITIONAL_OR_KEYWORD][: len(placed)] == placed
    assert set(named) <= keywords
    required = {each.name for each in parameters if each.default is each.empty and each.name in keywords}
    assert required <= {*placed, *named}


def test_results_and_trials_keep_their_attributes():
    result = gpbo.minimize(bowl, {"x": (0, 1)}, budget=12, start={"x": 0.9}, strategy="ucb/rs3")
    trial = result.trials[0]
    assert isinstance(result, gpbo.Result) and isinstance(trial, gpbo.Trial)
    assert not lacking(result, "params value interval best_observed stop_reason runs failed notes variance_reduction")
    assert not lacking(result.gain, "value interval established")
    assert not lacking(result.surrogate, "predict noise")
    assert not lacking(trial, "id params seed antithetic status value sem metrics error step role")
    assert not lacking(gpbo.Study({"x": (0, 1)}), "trials pending")
    assert (result.strategy, result.stop_reason, trial.status, trial.role) == ("ucb/rs3", "budget", "ok", "design")
    assert {"params", "value", "interval", "runs", "failed", "stop_reason", "gain"} <= set(result.to_dict())


def test_a_simulator_that_never_works_raises_the_released_error_with_its_study():
    with pytest.raises(gpbo.SimulatorError) as caught:
        gpbo.minimize(lambda params: None, {"x": (0, 1)})
    assert isinstance(caught.value.study, gpbo.Study)


def test_a_comparison_keeps_its_attributes():
    comparison = gpbo.compare(Forrester(), strategies=["ucb/rs3", "random"], budget=6, repeats=2, reference=4)
    assert not lacking(comparison, "to_csv plot plot_recommendations")
    assert not lacking(comparison.ranking[0], "strategy rank outcome interval scatter mean_sse noise_sse")
    assert not lacking(comparison.studies[0], "strategy seed params outcome claimed")
    assert not lacking(comparison.gain("ucb/rs3", over="random"), "value interval established")
    assert {"ranking", "studies", "gains"} <= set(comparison.to_dict())


def test_the_regressor_and_the_policies_keep_their_attributes():
    model = gpbo.GaussianProcess().fit([[0.0], [1.0], [2.0]], [1.0, 0.0, 2.0])
    assert not lacking(model, "length_scale_ signal_variance_ noise_variance_ log_marginal_likelihood_")
    assert (gpbo.MS(2).locations, gpbo.RS(4).repeats) == (2, 4)


def test_the_built_in_simulators_keep_their_attributes():
    assert not lacking(Ackley(), "space optimum expected") + lacking(Forrester(), "space optimum expected")
    assert not lacking(Encoder(), "expected floor") + lacking(Omaha(), "start hands")
    assert {"exploration", "roll_probability", "control_coefficient"} <= set(Pig().space)
    assert "luck" in Pig().controls


def test_a_recorded_dogfight_keeps_its_attributes_and_metrics():
    fight = Dogfight().record({"launch": 3, "intspeed": 200}, seed=1)
    side = fight.frames[0].blue
    assert not lacking(fight, "outcome plot write_acmi") + lacking(fight.frames[0], "time red")
    assert not lacking(side, "missile state locked launches hits targets_acquired alive")
    assert not lacking(side.aircraft, "x y z heading pitch speed")
    assert not lacking(fight.events[0], "time side position kind")
    metrics = "TTK survived numKills TST MOC cTTK cTOO cTOD WU cTAL EMM SAM blue_lethal red_lethal reaction_edge"
    assert set(metrics.split()) <= set(fight.metrics)
    parameters = "launch intspeed attackrange endspeed fixedvertical maxaz maxel minagl select track"
    assert set(parameters.split()) <= set(Dogfight(all_parameters=True).space)


@pytest.mark.parametrize("name", STRATEGIES.split())
def test_a_short_name_still_gives_its_strategy(name):
    assert gpbo.minimize(bowl, {"x": (0, 1)}, budget=2, strategy=name).strategy == name


@pytest.mark.parametrize("name", BUILT_IN.split())
def test_a_built_in_is_still_registered(name):
    assert entry_points(group="gpbo.simulators")[name].load()().space


@pytest.mark.parametrize("verb", FLAGS)
def test_a_verb_keeps_its_flags(verb):
    command = typer.main.get_command(app).commands[verb]
    assert set(FLAGS[verb].split()) <= {flag for parameter in command.params for flag in parameter.opts}


@pytest.mark.parametrize("simulator", SIMULATOR_TABLES, ids=lambda table: table.split()[0])
def test_a_study_file_may_still_hold_every_released_key(simulator, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    (tmp_path / "released_model.py").write_text("def fits(params):\n    return True\n")
    (tmp_path / "study.toml").write_text(STUDY_FILE + simulator)
    ran = CliRunner().invoke(app, ["ask", "study.toml"])
    assert ran.exit_code == 0, ran.output
    assert {"id", "params", "seed"} <= set(json.loads(ran.stdout))
