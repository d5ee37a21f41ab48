"""The size of reports and the speed of the explorer, in Chromium. With --picture, the README's picture of it.

python benchmarks/explorer.py [--picture]
"""

import shutil
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
from playwright.sync_api import Browser, sync_playwright
from studies import print_table

import gpbo
from gpbo.analysis.report import write_report
from simulators import Dogfight

PICTURE = Path(__file__).parents[1] / "docs" / "images" / "explorer.png"
MOVES = 7
# A slider is moved as a reader would, and the clock stops once the browser has laid the new picture out.
MOVE = """(place) => {
    const column = study.order.find((each) => !state.columns.includes(each));
    const slider = document.getElementById(`parameter-${column}`);
    const began = performance.now();
    slider.value = place;
    slider.dispatchEvent(new Event("input"));
    document.body.getBoundingClientRect();
    return performance.now() - began;
}"""
SHARP = """() => new Promise(function look(done) {
    document.getElementById("map").ariaBusy === "false" ? done() : setTimeout(look, 50, done);
})"""
HEADER = ["study", "report", "mean: first picture", "sharp", "uncertainty: first picture", "sharp"]


def bowl(params: dict[str, float], seed: int) -> dict[str, float]:
    x, rng = np.array(list(params.values())), np.random.default_rng([seed, int(1e9 * params["x0"])])
    cost = np.geomspace(8, 0.5, len(x)) @ (x - 0.4) ** 2
    return {"cost": cost + 0.2 * rng.normal(), "load": 1 - x[:3].mean() + 0.05 * rng.normal()}


def searched(dim: int, runs: int, **options: object) -> gpbo.Result:
    return gpbo.minimize(bowl, {f"x{i}": (0, 1) for i in range(dim)}, objective="cost", budget=runs, **options)


def filled(dim: int, runs: int) -> gpbo.Result:
    """Every run has a setting of its own, which is the most that a page can be asked to hold."""
    study, rng = gpbo.Study({f"x{i}": (0, 1) for i in range(dim)}, objective="cost"), np.random.default_rng(0)
    for seed, row in enumerate(0.4 + (rng.random((runs, dim)) - 0.4) * rng.random((runs, 1))):
        params = {f"x{i}": value for i, value in enumerate(row)}
        study.add(params, bowl(params, seed))
    return study.result()


STUDIES: dict[str, Callable[[], gpbo.Result]] = {
    "3 parameters, 200 runs": lambda: searched(3, 200),
    "8 parameters and a limit, 300 runs": lambda: searched(8, 300, require=["load <= 0.5"]),
    "40 parameters, 300 runs": lambda: filled(40, 300),
    "8 parameters, 20,000 runs": lambda: filled(8, 20_000),
    "20 parameters, 20,000 runs": lambda: filled(20, 20_000),
}


def measured(browser: Browser, path: Path) -> list[str]:
    """Medians: of the wait for the first picture, which may be a draft, and of the CPU time until it is sharp."""
    page = browser.new_page(viewport={"width": 1200, "height": 1400})
    page.goto(path.as_uri())
    page.locator("#map").scroll_into_view_if_needed()
    tools = page.context.new_cdp_session(page)
    tools.send("Performance.enable", {"timeDomain": "threadTicks"})

    def spent_once_sharp() -> float:
        page.evaluate(SHARP)
        metrics = tools.send("Performance.getMetrics")["metrics"]
        return next(1000 * metric["value"] for metric in metrics if metric["name"] == "TaskDuration")

    cells = [f"{path.stat().st_size / 1e6:.1f} MB"]
    for layer in ("mean", "deviation"):
        page.evaluate("(layer) => state.set({ layer })", layer)
        waits, spent = [], [spent_once_sharp()]
        for move in range(MOVES):
            waits.append(page.evaluate(MOVE, 200 + 60 * move))
            spent.append(spent_once_sharp())
        cells += [f"{np.median(times):.0f} ms" for times in (waits, np.diff(spent))]
    page.close()
    return cells


def photograph(browser: Browser, path: Path) -> None:
    gpbo.plots.explore(gpbo.minimize(Dogfight(), budget=200, seed=0, title="The dogfight")).save(path)
    page = browser.new_page(viewport={"width": 1100, "height": 1200})
    page.goto(path.as_uri())
    page.wait_for_selector("#map[aria-busy=false]")
    page.hover("#map svg", position={"x": 170, "y": 60})
    page.screenshot(path=PICTURE, clip={"x": 0, "y": 0, "width": 1100, "height": 1165})


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        browser, path = playwright.chromium.launch(executable_path=shutil.which("chromium")), Path(folder) / "page.html"
        if "--picture" in sys.argv:
            return photograph(browser, path)
        rows = []
        for name, make in STUDIES.items():
            write_report(make(), path)
            rows.append([name, *measured(browser, path)])
        print_table(HEADER, rows)


if __name__ == "__main__":
    main()
