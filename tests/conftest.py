import os

from hypothesis import HealthCheck, settings

# The matrices are small, and test processes that each start a thread for every core slow each other down.
for library in ("OMP", "OPENBLAS", "MKL"):
    os.environ[f"{library}_NUM_THREADS"] = "1"
os.environ["MPLBACKEND"] = "Agg"

# The same examples on every run, and no verdict that depends on the machine's load.
settings.register_profile("seeded", derandomize=True, deadline=None, suppress_health_check=[HealthCheck.too_slow])
settings.load_profile("seeded")
