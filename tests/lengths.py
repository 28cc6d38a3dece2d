"""How much of a test `make test` runs, and how much it leaves to `make test-slow`."""

import os
from functools import partial

import pytest

slow = partial(pytest.param, marks=pytest.mark.slow)  # one case of a parametrized test
DRAWS = int(os.environ.get("THETALAB_DRAWS", 0))


def with_draws(quick, full):
    """Give a seeded test its `draws`: once `quick`, and once `full` among the slow tests.

    THETALAB_DRAWS replaces both.
    """
    return pytest.mark.parametrize("draws", [DRAWS] if DRAWS else [quick, slow(full)])


def cases(names, slow_ones):
    """Return `names` for `parametrize`, with some of them marked slow."""
    assert set(slow_ones) <= set(names)
    return [slow(name) if name in slow_ones else name for name in names]
