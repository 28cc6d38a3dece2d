"""Runs each lesson's own links, and asserts what its text claims."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from layouts.views.lessons.library import lesson_files, read_lesson
from solvers.problems.frozen import Frozen
from solvers.studies.histories import histories
from solvers.studies.stability.verdict import verdict
from solvers.theory.gain import roots
from thetalab import Experiment, InputError, converge, simulate, stability

FILES = list(lesson_files(None).values())


def lesson(number):
    return [Experiment.from_query(link) for link in read_lesson(FILES[number - 1]).links]


def statuses(experiment):
    return [result.status for result in simulate(experiment).results]


def errors(experiment):
    return [result.errors["linf"] for result in simulate(experiment).results]


def orders(experiment):
    return (
        converge(experiment).groupby(["scheme", "richardson"], sort=False)["order"].last().tolist()
    )


def test_there_are_fifteen():
    assert len(FILES) == 15


def test_ftcs():
    half, small, beyond = lesson(1)
    assert statuses(half) == ["diverged", "ok"]
    assert round(stability(half)["max_gain"][0], 3) == 1.118
    assert simulate(small)["ftcs"].diverged_at > 5 * simulate(half)["ftcs"].diverged_at
    assert statuses(beyond) == ["diverged"]


def test_two_iterations():
    runs = lesson(2)
    assert [statuses(run)[0] for run in runs] == ["diverged", "ok", "ok", "diverged"]
    assert [stability(run)["limit"][0] for run in runs] == [0, 2, 2, 0]
    assert errors(runs[2]) == pytest.approx(errors(runs[1]), rel=0.01)
    assert [orders(run.replace(t_end=0.04, levels=2))[0] for run in runs] == pytest.approx(
        [2] * 4, abs=0.02
    )


def test_damping():
    square, smooth, analysed = lesson(3)
    plain, damped = (measured["variation"][-1] for measured in histories(square, 1).measured)
    assert damped < plain / 2
    assert orders(smooth) == pytest.approx([2, 1], abs=0.02)
    assert errors(smooth)[1] > 20 * errors(smooth)[0]
    assert stability(analysed)["modified"][1]["2"] == pytest.approx(0.3 * analysed.timing.dt)


def test_averaging():
    above, below = lesson(4)
    assert orders(above) == pytest.approx([1, 2, 2], abs=0.02)
    assert stability(below)["stable"].tolist() == [False, True, True]
    assert [mu["2"] for mu in stability(above)["modified"][1:]] == [0, 0]


def test_one_mode():
    (island,) = lesson(5)
    assert island.timing.cfl == pytest.approx(1.6)
    assert abs(roots(island.methods[0], Frozen.of(1.6), np.array([np.pi / 2]))).item() < 1
    assert statuses(island) == ["diverged"]


def test_swapped():
    coarse, fine = lesson(6)
    run = simulate(coarse)
    one, other = (result.u - run.exact for result in run.results)
    assert abs(one).max() == pytest.approx(abs(other).max(), rel=0.02)
    assert np.corrcoef(one, other)[0, 1] < -0.95
    assert max(errors(fine.replace(t_end=0.5))) < 1e-3
    assert errors(fine)[0] < 1e-3
    assert errors(fine)[1] > 1e4


def test_ringing():
    tiny, fine, mild = (simulate(run, 200) for run in lesson(7))
    assert tiny.steps == 1
    assert_allclose(tiny["crank-nicolson"].u[1:-1], [-13.8, -3.2, -13.8], atol=0.05)
    assert_allclose(tiny["backward-euler"].u[1:-1], [11.3, 14.8, 11.3], atol=0.05)
    assert fine["crank-nicolson"].frames.min() < 0
    for frames in (fine["backward-euler"].frames, mild["crank-nicolson"].frames):
        assert -1e-12 < frames.min() < frames.max() < 50 + 1e-12


def test_closure():
    first, linear, one_sided = lesson(8)
    assert statuses(linear) == ["diverged"]
    found = stability(linear).iloc[0]
    assert (found["max_gain"], round(found["spectral_radius"], 3)) == (pytest.approx(1), 1.035)
    assert stability(one_sided)["spectral_radius"][0] < 1
    assert errors(one_sided)[0] < 0.03
    early = simulate(first.replace(t_end=0.5))
    sawtooth = abs(np.diff(early.results[0].u - early.exact, 4))
    assert sawtooth[30:].max() > 10 * sawtooth[:15].max()  # half-way upstream, and no further
    assert errors(first)[0] < 0.03
    values = verdict(linear, linear.methods[0]).found.measured.eigenvalues(linear.timing.dt)
    assert values[abs(values) > 1 + 1e-6].real.max() < -0.8
    frames = simulate(linear.replace(t_end=7), 700).results[0].frames
    flipping = np.diff(frames, 4, axis=0) / 16  # the part that changes sign at every step
    smooth, rough = (abs(flipping[:, 1:] + sign * flipping[:, :-1]) for sign in (1, -1))
    for part, direction in ((smooth, -1), (rough, 1)):
        arrival = (part > 3).argmax(axis=0)
        assert (arrival[40] - arrival[10]) * direction * 0.01 == pytest.approx(0.6, abs=0.1)
    assert smooth[690].max() > 100 * smooth[490].max() > 1e4 * smooth[290].max()


def test_richardson():
    smooth, triangle, long_step = lesson(9)
    assert orders(smooth) == pytest.approx([2, 4], abs=0.02)
    assert max(orders(triangle)) < 1.1
    plain, extrapolated = (r.errors["relative"] for r in simulate(triangle).results)
    assert extrapolated < plain
    assert statuses(long_step) == ["ok", "diverged"]


def test_misreading():
    norm, diffusion, half, long_run = lesson(10)
    assert orders(norm) == pytest.approx([2.5, 1.5], abs=0.02)
    assert orders(diffusion) == pytest.approx([2, 2], abs=0.02)
    assert orders(half) == pytest.approx([2, 1], abs=0.02)
    assert errors(half.replace(t_end=1)) == pytest.approx([2 * e for e in errors(half)], rel=0.01)
    assert max(orders(long_run)) < 0.5


def test_wave():
    runs = lesson(11)
    assert [statuses(run)[0] for run in runs] == ["ok", "diverged", "ok", "ok"]
    assert [stability(run)["limit"][0] for run in runs] == [2, 1, 1, 2]
    assert "fastest at wavelength 2Δx" in stability(runs[1])["verdict"][0]


def test_dissipation():
    by_theta, by_epsilon, *smooth = lesson(12)
    plain, *damped = (
        m["variation"][-1] for run in (by_theta, by_epsilon) for m in histories(run, 1).measured
    )
    assert max(damped) < plain / 2
    xi = np.array([np.pi / 2, np.pi])
    gains = [abs(roots(run.methods[0], run.timing.state, xi))[0] for run in smooth]
    assert_allclose(gains, [[0.94, 1], [0.94, 0.82]], atol=0.01)
    assert [orders(run)[0] for run in smooth] == pytest.approx([1, 2], abs=0.02)
    assert errors(smooth[0])[0] > 10 * errors(smooth[1])[0]


def test_limiters():
    classic, fixed, limited, smooth = lesson(13)
    assert [r.frames.max() > 1.01 for r in simulate(classic, 50).results] == [False, True]
    assert simulate(fixed).results[0].u.max() > 1.01
    assert orders(smooth.replace(limiter=fixed.limiter, n=800)) == pytest.approx([1, 1], abs=0.02)
    upwind, sharp = simulate(limited, 250).results
    assert -1e-15 <= sharp.frames.min() < sharp.frames.max() <= 1 + 1e-15
    assert sharp.errors["l1"] < upwind.errors["l1"] / 2
    assert orders(smooth) == pytest.approx([1, 2], abs=0.15)


def test_conservation():
    runs = [simulate(run) for run in lesson(14)]
    kept, lagging, finer = (run.x[run["upwind"].u > 1.5].max() for run in runs)
    assert kept == pytest.approx(0.8025, abs=0.005)
    assert max(lagging, finer) < 0.79
    assert all(run.verdicts[0].stable for run in runs)
    assert runs[2]["upwind"].errors["l1"] > 0.8 * runs[1]["upwind"].errors["l1"]


def test_schrodinger():
    three, long, _ = lesson(15)
    assert statuses(three) == ["diverged", "ok", "ok"]
    assert stability(three)["limit"][0] == 0
    kept, lost = (measured["energy"] for measured in histories(long, 10).measured)
    assert np.ptp(kept) < 1e-13
    assert lost[-1] < lost[0] / 2


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_lesson_saved_on_windows_reads_the_same(tmp_path, encoding):
    copy = tmp_path / FILES[2].name
    copy.write_bytes(FILES[2].read_text("utf-8").replace("\n", " \r\n").encode(encoding))
    assert read_lesson(copy).title == read_lesson(FILES[2]).title
    assert read_lesson(copy).links == read_lesson(FILES[2]).links


def test_a_lesson_in_a_code_page_is_refused_not_garbled(tmp_path):
    (tmp_path / "greek.md").write_bytes("\n# θ".encode("cp1253"))
    with pytest.raises(InputError, match="line 2 is not UTF-8"):
        read_lesson(tmp_path / "greek.md")


def test_a_lesson_with_a_part_missing_says_which(tmp_path):
    (tmp_path / "mine.md").write_text("# Mine\n## Predict\nWell?\n## Explain\nSo.")
    with pytest.raises(InputError, match=r"mine\.md needs one section headed '## Try'"):
        read_lesson(tmp_path / "mine.md")
