"""The compiled step against NumPy's, which is its definition."""

import random
import subprocess
import sys
from contextvars import copy_context

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from solvers.formula.evaluation import FUNCTIONS
from solvers.kernel import machine, stepper
from solvers.progress import watching
from solvers.runs import compiled, march
from solvers.runs.cores import CORES
from solvers.runs.stepping import step_batch
from solvers.schemes import SCHEME_IDS
from tests import literal
from tests.lengths import with_draws
from thetalab import Experiment, InputError, simulate

BUMP = "1 + 0.3sin(2pi x) + 0.1(x < 0.4)"
PROBLEMS = [
    *({"problem": id} for id in ("semilinear", "burgers", "heat", "wind", "inflow", "cooling")),
    *({"problem": id} for id in ("wave", "string", "schrodinger", "shallow-water", "sod", "kdv")),
    {"problem": "fitzhugh-nagumo"},
    {"problem": "inflow", "a": -0.7, "source": "cos(3t) x - u/2", "right": "sin(t)^2"},
    {"pde": "u_t = ((1 + x u^2) u_x)_x/50", "initial": BUMP, "left": "u_x = t", "right": "u = 1"},
    {"pde": "u_t = u_xx/9 - u^3", "initial": BUMP, "left": "u_x = u - 1", "right": "u_x = -u^2"},
    {"pde": "u_t = u_xx + 2u_x/x", "initial": "cos(pi x/2)", "left": "u_x = 0", "right": "u = 0"},
    {"pde": "u_tt + u_t/3 = u_xx - sin(u)", "initial": BUMP, "left": "u_t = u_x", "right": "u = 1"},
    {"pde": "u_t = v_x; v_t = u_x", "initial": f"u = {BUMP}", "left": "open", "right": "u = v"},
    {"pde": "u_t = v_x; v_t = u_x", "initial": f"v = {BUMP}", "left": "u = t", "right": "u = 0"},
    {"pde": "u_t = -u_xxxx/1e5", "initial": BUMP, "dt": 1e-3}
    | dict.fromkeys(("left", "right"), "u_x = 0; u_xxx = 0"),
]  # fmt: skip
CHOICES = {
    "space": ["central4", "compact4"],
    "closure": ["constant", "linear", "characteristic", "characteristic-linear"],
    "dissipation": [0.3],
    "filter": [0.1],
    "startup": [1, 3],
    "splitting": ["lie", "strang"],
    "source_scheme": ["aa-icn", "backward-euler"],
    "iterations": [0, 1, 3],
}


def both(experiment, most=150):
    equation, timing = experiment.equation, experiment.timing
    u = equation.starting_level(timing.n)
    u = u + 1e-6 * np.abs(u).max() * march.perturbation(equation, timing.n)
    steps = np.unique(np.minimum([0, 1, 2, 7, 40, most], timing.steps))
    job = (equation, u, timing, experiment.closure, steps, 1e3 * np.abs(u).max())
    with np.errstate(all="ignore"):
        method = experiment.methods[0].with_dx(timing.dx)
        return compiled.step_compiled(method, *job), step_batch([method], *job)[0]


def drawn(chance):
    traced = [id for id in SCHEME_IDS if id not in ("custom", "muscl", "flux-limited")]
    while True:
        settings = {name: chance.uniform(0.3, 0.9) for name in ("theta", "theta1", "theta_o")}
        settings |= {k: chance.choice(v) for k, v in CHOICES.items() if chance.random() < 0.3}
        settings |= {"cfl": chance.choice([0.3, 0.8, 3]), "r": chance.choice([0.1, 0.3, 2])}
        settings |= {"n": chance.randint(16, 70), "schemes": chance.choice(traced)}
        try:
            return Experiment(**settings | chance.choice(PROBLEMS))
        except InputError:
            continue


@with_draws(50, 120)
def test_drawn_runs_agree_to_round_off_and_diverge_at_the_same_step(draws):
    chance, counts = random.Random(13), {"ended": 0, "diverged": 0, "implicit": 0}
    for experiment in (drawn(chance) for _ in range(draws)):
        kernel, plain = both(experiment)
        if kernel is None:
            continue
        assert kernel.stopped == plain.stopped, experiment
        # From another guess, Newton's method may find the root that it had missed.
        assert kernel.failure == plain.failure or "Newton" in plain.failure, experiment
        sizes = np.abs(plain.frames).max(axis=(1, 2), keepdims=True)
        # In a run that is unstable, round-off grows as the perturbation of 10⁻⁶ does.
        calm = not plain.stopped and sizes[-1] < 2 * sizes[0] and experiment.cfl < 1
        assert_allclose(
            kernel.frames / sizes, plain.frames / sizes, 0, 1e-10 if calm else 1e-7,
            err_msg=repr(experiment),
        )  # fmt: skip
        counts["diverged" if plain.stopped else "ended"] += 1
        counts["implicit"] += experiment.methods[0].scheme.implicit
    assert min(counts.values()) > draws / 10, counts


def test_on_a_ring_it_is_a_literal_loop():
    run = simulate(Experiment(problem="semilinear", n=100))
    rhs = literal.centred(0.01, source=lambda u: -(u**2))
    for result in run.results:
        loop = literal.iterated(result.scheme, literal.bump(run.x), rhs, 0.005, 200)
        assert_allclose(result.u, loop, rtol=0, atol=1e-13)


def test_growth_from_round_off_ends_at_the_same_step():
    experiment = Experiment(problem="semilinear", cfl=2.3, t_end=2)
    fast, plain = (simulate(experiment, 20, fast=fast).results for fast in (True, False))
    for own, other in zip(fast, plain, strict=True):
        assert own.diverged_at == other.diverged_at is not None
        assert_array_equal(own.frames, other.frames)


@pytest.mark.parametrize("function", [*sorted(set(FUNCTIONS) - {"erf", "erfc", "mod"}), "^", "<"])
def test_each_function_has_numpys_meaning(function):
    call = {"^": "(u + 1)^(x + 1.5)", "<": "(0.2 < u <= 0.5)", "log": "log(u + 1)"}
    call |= {"log10": "log10(u + 1)", "sqrt": "sqrt(u + 1)", "min": "min(u, x)", "max": "max(u, t)"}
    source = call.get(function, f"{function}(u - 0.3)")
    settings = {"initial": "0.8sin^2(pi x)", "schemes": "ftcs", "boundary": "neumann", "nu": 0.01}
    kernel, plain = both(Experiment(source=source, n=20, t_end=0.1, **settings))
    assert_allclose(kernel.frames, plain.frames, rtol=0, atol=1e-14)


def test_a_slider_compiles_nothing_and_no_typed_text_reaches_the_compiler(monkeypatch):
    texts, write = [], stepper.written
    monkeypatch.setattr(stepper, "written", lambda *a: texts.append(write(*a)) or texts[-1])
    machine.compiled.cache_clear()
    for k, scheme in enumerate(("icn", "theta-icn", "aa-icn", "ga-icn")):
        experiment = Experiment(
            pde="zebra_t + okapi zebra zebra_x = 0.0137zebra_xx", parameters=f"okapi = {1.3 + k}",
            schemes=scheme, theta=0.61 + k / 10, n=50 + 13 * k, cfl=0.3 + k / 7,
        )  # fmt: skip
        assert both(experiment)[0] is not None
    (text,) = texts
    assert not any(word in text for word in ("zebra", "okapi", "0137"))


def test_it_is_used_unless_it_is_turned_off_or_cannot_load(monkeypatch):
    calls, advance = [], stepper.Kernel.advance
    monkeypatch.setattr(stepper.Kernel, "advance", lambda *a: calls.append(1) or advance(*a))

    def used(fast=True):
        calls.clear()
        run = simulate(Experiment(problem="semilinear", schemes="rk4"), fast=fast)
        assert run["rk4"].errors["linf"] < 1e-3
        return bool(calls)

    assert used()
    assert not used(fast=False)
    monkeypatch.setenv("THETALAB_KERNEL", "off")
    assert not used()
    monkeypatch.delenv("THETALAB_KERNEL")
    monkeypatch.setattr(machine, "_llvm", lambda: None)
    machine.compiled.cache_clear()
    assert not used()


@pytest.mark.parametrize(
    ("problem", "scheme"), [("shallow-water", "lax-wendroff"), ("string", "stormer-verlet")]
)
def test_it_is_chosen_for_a_system(monkeypatch, problem, scheme):
    experiment = Experiment(problem=problem, schemes=scheme)
    plain = simulate(experiment, fast=False)[scheme].u  # after which no pilot run is left to make
    calls, advance = [], stepper.Kernel.advance
    monkeypatch.setattr(stepper.Kernel, "advance", lambda *a: calls.append(1) or advance(*a))
    assert_allclose(simulate(experiment)[scheme].u, plain, rtol=0, atol=1e-10)
    assert calls


def test_schemes_side_by_side_give_the_same_and_can_be_stopped():
    experiment, work = Experiment(problem="semilinear", n=800), []
    with watching(work.append):
        together = simulate(experiment)
    alone = copy_context().run(lambda: (CORES.set(1), simulate(experiment))[1])
    assert_array_equal(*([result.u for result in run.results] for run in (together, alone)))
    assert sum(work) == 5 * 800 * 1600
    with watching(lambda _: 1 / 0), pytest.raises(ZeroDivisionError):
        simulate(experiment.replace(t_end=1e5, a=1.01, source="-u^3", exact="0"))


def test_without_llvmlite_numpy_stands_in():
    program = (
        "import sys; sys.modules['llvmlite'] = None; from thetalab import *;"
        "print(simulate(Experiment(problem='heat'))['ftcs'].errors['linf'])"
    )
    printed = subprocess.run([sys.executable, "-c", program], capture_output=True, check=True)
    own = simulate(Experiment(problem="heat"))["ftcs"].errors["linf"]
    assert float(printed.stdout) == pytest.approx(own, rel=1e-9)
