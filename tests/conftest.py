from hypothesis import HealthCheck, settings
from threadpoolctl import threadpool_limits

import thetalab  # noqa: F401  (loads BLAS, so that the limit below applies to it)

threadpool_limits(1)
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
