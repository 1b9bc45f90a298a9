import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# A cluster that the shell names is not the tests' to use.
os.environ.pop("RAY_ADDRESS", None)

from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
