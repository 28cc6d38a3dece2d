"""One published statement beside what the solvers give for it."""

from typing import Any

from solvers.experiment import Experiment

Row = dict[str, Any]


def claim(
    item: str, published: float | str, computed: float | str, experiment: Experiment, **more: object
) -> Row:
    """`difference` is computed − published for numbers; `agrees` compares words."""
    row: Row = {"item": item, **more, "published": published, "computed": computed}
    if isinstance(published, str) or isinstance(computed, str):
        row.update(difference=None, agrees=published == computed)
    else:
        row.update(difference=computed - published, agrees=None)
    return {**row, "link": "?" + experiment.query()}


def stable_word(stable: bool) -> str:
    return "stable" if stable else "unstable"
