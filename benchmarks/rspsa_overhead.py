"""The CPU time that gpbo itself takes for a run, with 100 parameters and the study in memory.

python benchmarks/rspsa_overhead.py
"""

import random
import time

import gpbo

SPACE = {f"x{i}": (0, 1) for i in range(100)}


def main() -> None:
    noise = random.Random(0)
    for budget in (20_000, 200_000):
        began = time.process_time()
        gpbo.minimize(lambda p: (p["x0"] - 0.3) ** 2 + noise.random(), SPACE, budget=budget, strategy="rspsa")
        print(f"{budget:,} runs: {1e6 * (time.process_time() - began) / budget:.0f} µs each")


if __name__ == "__main__":
    main()
