"""What a script defines travels by value, and has to work in a worker as it does at home."""

import pytest

SCRIPT = """
import functools, multiprocessing, sys
import gpbo

@functools.cache
def fibonacci(n):
    return n if n < 2 else fibonacci(n - 1) + fibonacci(n - 2)

@functools.singledispatch
def size(thing):
    return 0

size.register(list, len)

class Table:
    @functools.cached_property
    def rows(self):
        return [1, 2, 3]

    @functools.lru_cache(maxsize=2)
    def double(self, n):
        return 2 * n

def part(table):
    return table.double(fibonacci(60)) + size(table.rows)

def simulate(params, seed):
    with multiprocessing.Pool(1) as pool:
        return {"value": params["x"], "parts": pool.map(part, [Table()]) + pool.map(params["rule"], [10])}

if __name__ == "__main__":
    if sys.argv[1] != "default":
        multiprocessing.set_start_method(sys.argv[1])
    result = gpbo.minimize(simulate, {"x": (0, 1), "rule": gpbo.Choice([fibonacci])}, budget=1, timeout=60)
    print(result.trials[0].metrics["parts"])
"""


@pytest.mark.slow
@pytest.mark.parametrize("start_method", ["default", "spawn"])  # Windows and macOS spawn
def test_a_simulator_may_use_caches_and_a_process_pool_on_functions_of_its_script(tmp_path, start, start_method):
    (tmp_path / "script.py").write_text(SCRIPT)
    output, errors = start("script.py", start_method).communicate()
    assert output == f"[{2 * 1548008755920 + 3}, 55]\n", errors
