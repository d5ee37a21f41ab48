"""Draw what the default strategy learns of the dogfight in 200 fights.

python benchmarks/dogfight_surrogate.py
"""

from pathlib import Path

from matplotlib.figure import Figure

import gpbo
from gpbo import plots
from simulators import Dogfight

PICTURE = Path(__file__).parents[1] / "docs" / "images" / "dogfight-surrogate.png"


def main() -> None:
    result = gpbo.minimize(Dogfight(), budget=200, seed=0)
    print(result)
    figure = Figure()
    plots.surrogate(result, ax=figure)
    figure.savefig(PICTURE, dpi=110)


if __name__ == "__main__":
    main()
