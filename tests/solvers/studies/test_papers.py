import tracemalloc
from pathlib import Path

import pandas as pd
import pytest

from solvers.studies.papers import zlatev
from thetalab import Experiment, reproduce, simulate


def test_tran_liu():
    table = reproduce("tran-liu")
    gap, in_time = (table["computed"] / table["published"] - 1).abs(), table["dt_divisor"].notna()
    assert (len(table), in_time.sum()) == (180, 60)
    assert gap[~in_time].max() < 0.05
    assert gap[in_time].max() < 0.08
    printed = table["computed"].map(lambda error: float(f"{error:.1e}")) == table["published"]
    assert printed[~in_time].sum() == 108
    last = table[~in_time].iloc[-1]
    assert (
        simulate(Experiment.from_query(last["link"]))["aa-icn"].errors["linf"] == last["computed"]
    )


def test_zlatev_against_the_separate_implementation():
    expected = pd.read_csv(Path(__file__).parents[2] / "data" / "transport-computed.csv")
    both = reproduce("zlatev", runs=4).merge(expected, on=["problem", "richardson", "run"])
    assert len(both) == 36
    assert (both["error_x"] / both["error_y"] - 1).abs().max() < 1e-3
    assert (both["steps"] == both["nt"]).all()


def test_zlatev_memory_grows_with_n_alone():
    def peak(run):
        tracemalloc.start()
        zlatev.error.__wrapped__("steep", "off", run)
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    assert peak(5) < 4.5 * peak(3)  # n × steps would give 16


def test_leiler_rezzolla():
    table = reproduce("leiler-rezzolla")
    assert table["agrees"].dropna().tolist() == [True] * 18
    assert table["difference"].iloc[18:27].abs().max() < 1e-5
    assert [round(loss, 1) for loss in table["computed"].iloc[27:]] == [31.4, 3.8, 0.2]
    assert simulate(Experiment(problem="gaussian", schemes="icn")).results[0].u.min() < -0.005


def test_theta_method():
    table = reproduce("theta-method")
    words = table[table["agrees"].notna()]
    assert words["agrees"].all()
    assert set(words["computed"]) == {"stable", "unstable", "holds", "fails"}
    assert table["difference"].abs().max() == pytest.approx(0, abs=0.01)


def test_closures():
    stable = (reproduce("closures")["computed"] == "stable").tolist()
    assert stable == [0, 0, 1, 1, 1] + [1] * 5 + [1, 1, 0, 0, 0]
