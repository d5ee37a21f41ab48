"""The reports of the shipped examples and of a comparison, opened on a desktop and on a phone."""

import importlib.util
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from gpbo import Fidelity, minimize, select
from gpbo.analysis.report.page import report_html

EXAMPLES = Path(__file__).parents[4] / "examples"
NEEDS = {
    "awk-house": shutil.which("awk"),
    "ngspice-filter": shutil.which("ngspice"),
    "perl-inventory": shutil.which("perl"),
    "simpy-clinic": importlib.util.find_spec("simpy"),
}
SCREENS = [{"viewport": {"width": 1280, "height": 800}}, {"viewport": {"width": 390, "height": 780}, "is_mobile": True}]
HIDDEN_CELLS = """() => [...document.querySelectorAll(".gpbo-setting td, #metrics td")]
    .filter((cell) => cell.getBoundingClientRect().right > innerWidth).map((cell) => cell.textContent)"""

pytestmark = pytest.mark.slow


def gpbo(folder, *arguments):
    command = [sys.executable, "-c", "import gpbo.cli; gpbo.cli.main()", *arguments]
    ran = subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8")
    assert ran.returncode in (0, 3), ran.stderr  # so short a study need not show that its limits hold
    return ran.stdout


def assert_fits(page, screen, *first, pictures=4):
    """Nothing sticks out, every picture has loaded, and the `first` parts need no scrolling."""
    width, height = screen["viewport"].values()
    assert page.evaluate("document.documentElement.scrollWidth") <= width and page.evaluate(HIDDEN_CELLS) == []
    sizes = page.evaluate("[...document.images].map((image) => image.clientWidth / image.naturalWidth)")
    assert len(sizes) >= pictures and min(sizes) > 0.75
    for part in first:
        box = part.bounding_box()
        assert box["y"] + box["height"] < height


@pytest.mark.parametrize("name", sorted(path.parent.name for path in EXAMPLES.glob("*/study.toml")))
def test_an_examples_report_opens_with_the_summarys_answer_and_a_map_that_works(name, tmp_path, visit):
    if not NEEDS.get(name, True):
        pytest.skip(f"what {name} runs on is not installed")
    folder = shutil.copytree(EXAMPLES / name, tmp_path / name, ignore=shutil.ignore_patterns("study.*db*"))
    gpbo(folder, "run", "study.toml", "--budget", "50")
    summary = gpbo(folder, "show", "study.toml").splitlines()
    gpbo(folder, "report", "study.toml")
    expected = next(line for line in summary if line.startswith(("Expected", "Estimated", "The misfit")))
    for screen in SCREENS:
        page = visit((folder / "study.html").read_text(encoding="utf-8"), **screen)
        page.wait_for_selector("#map[aria-busy=false]")
        advice = [page.get_by_text(line) for line in summary if line.startswith("More runs")]
        assert_fits(page, screen, page.locator("#answer strong"), *advice)
        assert page.locator("#answer").get_by_text(expected).is_visible()
        before = page.locator("#readout").inner_text()
        figure = expected.removeprefix("The misfit is").split(" ", 1)[1].split(", ")[0].removesuffix(".")
        assert figure in before.replace("−", "-")
        page.locator("#go-4").click()
        assert page.locator("#readout").inner_text() != before


def test_a_comparisons_report_opens_with_its_ranking(tmp_path, visit):
    gpbo(tmp_path, "compare", "forrester", "random", "ucb/rs3", "--budget", "15", "--repeats", "2", "--path", "kept")
    gpbo(tmp_path, "report", "kept")
    for screen in SCREENS:
        page = visit((tmp_path / "kept" / "report.html").read_text(encoding="utf-8"), **screen)
        assert_fits(page, screen, page.locator(".lead"), page.locator("table"))
        assert page.get_by_alt_text("Progress").is_visible()


def simulate(params, seed):
    return (params["x"] - 0.3) ** 2 + 0.1 * np.random.default_rng(seed).normal(size=params.get("days", 1)).mean()


def test_a_phone_shows_each_designs_chance_and_what_cheap_runs_were_worth(visit):
    designs = {"the present plan": {"x": 0.9}, "a leaner plan": {"x": 0.3}, "the leanest": {"x": 0.0}}
    page = visit(report_html(select(simulate, designs, within=0.05), "Designs"), **SCREENS[1])
    assert_fits(page, SCREENS[1], page.locator(".gpbo-setting td[data-heading^=chance]").last, pictures=1)

    result = minimize(simulate, {"x": (0, 1), "days": Fidelity(1, 30)}, budget=12)
    page = visit(report_html(result, "Days"), **SCREENS[1])
    assert_fits(page, SCREENS[1], page.get_by_text("More runs").first, page.get_by_text("of the spending"), pictures=1)
