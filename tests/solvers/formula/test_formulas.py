import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy import abs, cos, exp, pi, sin
from numpy.testing import assert_allclose

from solvers.formula import Formula
from solvers.formula.evaluation import FUNCTIONS, PAIR_FUNCTIONS
from solvers.schemes.typed import EXAMPLES
from thetalab import Experiment, InputError, SettingError, converge, simulate, stability

x = np.linspace(0.05, 0.95, 10)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("x^2", x**2),
        ("x**2", x**2),
        ("x²", x**2),
        ("x⁻¹", 1 / x),
        ("2x", 2 * x),
        ("x.^2", x**2),
        ("cos(3x)", cos(3 * x)),
        ("sin^2(pi x)", sin(pi * x) ** 2),
        ("sin²(πx)", sin(pi * x) ** 2),
        ("Sin(2PIx)", sin(2 * pi * x)),
        ("sin 2x cos x", sin(2 * x) * cos(x)),
        ("np.sin(x)^2", sin(x) ** 2),
        ("1 − x", 1 - x),
        ("e^(-x)", exp(-x)),
        ("2e^-x^2", 2 * exp(-(x**2))),
        ("1e-3", 1e-3),
        ("-x^2", -(x**2)),
        ("2^3^2", 512),
        ("1/2x", x / 2),
        ("x(1-x)(2+x)", x * (1 - x) * (2 + x)),
        ("abs(x-0.5)", abs(x - 0.5)),
        ("2|x-|x-1||", 2 * abs(x - abs(x - 1))),
        ("√x", x**0.5),
        ("max(0.3, min(x, 0.6), 0)", x.clip(0.3, 0.6)),
        ("heaviside(x-0.5)", x > 0.5),
        ("(0.2<x<0.4)", (x > 0.2) & (x < 0.4)),
        ("-(x ≥ 0.5)", -1.0 * (x >= 0.5)),
        ("1", 1),
    ],
)
def test_formulas_as_people_type_them(text, value):
    assert_allclose(Formula.read(text, ["x"])(x=x), value, rtol=1e-14)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2 + sinn(x)", r"'sinn' at position 5.*did you mean sin"),
        ("sin(x", r"position 6; add \) to close position 4"),
        ("x)", "position 2; remove it"),
        ("x2", r"position 2; put \* or \^"),
        ("0,5", "write decimals as 0.5"),
        ("x +", "ends at position 4"),
        ("y", "use x"),
        ("min(x)", "needs two values"),
        ("sin^-1(x)", "asin"),
        ("1e999", "too large"),
        ("__import__('os')", "position 1"),
        ("(" * 200 + "x" + ")" * 200, "nested too deeply"),
        ("-" * 400 + "x", "nested too deeply"),
        ("x" * 400, "too many operations"),
        ("1+" * 300 + "1", "500 characters"),
    ],
)
def test_a_mistake_gets_its_position_and_advice(text, message):
    with pytest.raises(InputError, match=message):
        Formula.read(text, ["x"])


@pytest.mark.parametrize(
    ("text", "latex"),
    [
        ("sin^2(pi x)", r"\operatorname{sin}^{2}\left(\pi\,x\right)"),
        ("1/2x", r"\frac{1}{2}\,x"),
        ("(-x)^2 - (x - 1)", r"{\left(-x\right)}^{2} - \left(x - 1\right)"),
        ("2*-3x", r"2\,\left(-3\right)\,x"),
        ("(0.2<x<=1e-7)", r"\left[0.2 \lt x \le 10^{-7}\right]"),
    ],
)
def test_shown_back(text, latex):
    assert Formula.read(text, ["x"]).latex() == latex


@pytest.mark.parametrize("name", FUNCTIONS)
def test_slopes_against_differences(name):
    call = f"{name}(x^2/1.3, 0.31 + x/9)" if name in PAIR_FUNCTIONS else f"{name}(x^2/1.3)"
    f = Formula.read(f"x^x {call} - x", ["x"])
    assert_allclose(f.slope("x")(x=x), (f(x=x + 1e-6) - f(x=x - 1e-6)) / 2e-6, atol=1e-8)


BUILT_IN = {
    "lax-wendroff": "u[j,n+1] = u[j,n] - c/2*(u[j+1,n]-u[j-1,n])"
    " + c^2/2*(u[j+1,n]-2u[j,n]+u[j-1,n])",
    "crank-nicolson": "u[j,n+1] + c/4(u[j+1,n+1]-u[j-1,n+1]) = u[j,n] - c/4(u[j+1,n]-u[j-1,n])",
    "leapfrog": "U[j,n+1] − u[j,n-1] + c(u[j+1,n] - u[j-1,n]) = 0",
    "theta-method": "u[j,n] - u[j,n-1] = -c/2(θ(u[j+1,n]-u[j-1,n])"
    " + (1-theta)(u[j+1,n-1]-u[j-1,n-1]))",
}


@pytest.mark.parametrize("scheme", BUILT_IN)
def test_typed_schemes_equal_the_built_in_ones(scheme):
    experiment = Experiment(
        schemes=[scheme, "custom"], stencil=BUILT_IN[scheme], a=-1.5, n=60, cfl=0.8
    )
    for fast in (True, False):
        run = simulate(experiment, 7, fast=fast)
        assert_allclose(run["custom"].frames, run[scheme].frames, rtol=0, atol=1e-13)
    built_in, typed = stability(experiment).to_dict("records")
    assert typed["verdict"] == built_in["verdict"]
    assert typed["modified"] == pytest.approx(built_in["modified"], rel=1e-8, abs=0)
    assert converge(experiment)["expected"].nunique() == 1


@pytest.mark.parametrize("scheme", ["crank-nicolson", "leapfrog"])
def test_typed_schemes_in_a_variable_wind(scheme):
    run = simulate(
        Experiment(problem="wind", schemes=[scheme, "custom"], stencil=BUILT_IN[scheme], n=30)
    )
    assert_allclose(run["custom"].u, run[scheme].u, rtol=0, atol=1e-13)


@pytest.mark.parametrize(
    ("name", "order", "limit"),
    [
        ("Upwind", 1, 1),
        ("Beam–Warming", 2, 2),
        ("Fromm", 2, 1),
        ("Box", 2, np.nan),
        ("DuFort–Frankel", 2, np.nan),
        ("BDF2", 2, np.nan),
    ],
)
def test_examples(name, order, limit):
    stencil, problem = EXAMPLES[name]
    experiment = Experiment(problem=problem, stencil=stencil, cfl=0.8, r=0.8, n=100)
    last, found = converge(experiment).iloc[-1], stability(experiment).iloc[0]
    assert (last["expected"], round(last["order"], 1)) == (order, order)
    assert found["stable"]
    assert found["consistent"]
    assert found["limit"] == pytest.approx(limit, abs=1e-5, nan_ok=True)
    fast, stepped = (simulate(experiment, fast=f).results[0].u for f in (True, False))
    assert_allclose(fast, stepped, rtol=0, atol=1e-12)


@pytest.mark.parametrize(
    ("settings", "told"),
    [
        (
            {"stencil": "u[j,n+1] = u[j,n] - c(u[j+1,n] - u[j-1,n])"},
            "solves u_t = −2 u_x, not u_t = −u_x",
        ),
        ({"stencil": "u[j,n+1] = 0.5u[j,n]"}, "solves u_t = −277.3 u,"),
        ({"stencil": "u[j,n+1] = -u[j,n]"}, "solves no differential equation"),
        (
            {
                "problem": "diffusion",
                "stencil": "u[j,n+1] = u[j,n] + 2r(u[j+1,n] - 2u[j,n] + u[j-1,n])",
            },
            "solves u_t = 0.02 u_xx, not u_t = 0.01 u_xx",
        ),
    ],
)
def test_an_inconsistent_scheme_is_told_what_it_solves(settings, told):
    assert told in stability(Experiment(**settings))["verdict"][0]


@pytest.mark.parametrize(
    ("stencil", "reason"),
    [
        ("u[j,n+1] = u[j,n]^2", "nonlinear"),
        ("u[j,n+1] = u[j,n] u[j-1,n]", "nonlinear"),
        ("u[j,n+1] = u[j,n] + 1", "every term"),
        ("u[j,n] = u[j-1,n]", "time levels"),
        ("u[j,n+1] = u[j,n-2]", "time levels"),
        ("u[j,n+1] = u[j+99,n]", "within"),
        ("u[j,n+1] + u[j+1,n+1] = u[j,n]", "singular.*wavelength 2Δx"),
        ("r u[j,n+1] = u[j,n]", "singular"),
        ("u[j,n+1] = u[j,n]/r", "not finite"),
        ("u[j,n+1]", "no = sign"),
        ("u[j+0.5,n+1] = u[j,n]", "whole numbers"),
    ],
)
def test_a_scheme_that_cannot_run_gets_a_plain_reason(stencil, reason):
    with pytest.raises(SettingError, match=reason):
        Experiment(stencil=stencil)


PIECES = [
    *[
        "x",
        "t",
        "u",
        "c",
        "r",
        "a",
        "e",
        "j",
        "n",
        "pi",
        "theta",
        "nu",
        "0",
        "1",
        "2",
        ".5",
        "1e308",
        "+",
        "-",
        "*",
        "/",
        "^",
        "(",
        ")",
        "[",
        "]",
        ",",
        "|",
        "<",
        "=",
        "²",
        "−",
    ],
    " ",
    *FUNCTIONS,
    "u[j,n]",
    "u[j+1,n+1]",
    "u[j,n-1]",
]
WELL_FORMED = st.recursive(
    st.sampled_from(["x", "t", "u", "0", "2", "1e300", "1e-300", "pi"]),
    lambda inner: (
        st.tuples(inner, st.sampled_from("+-*/^<"), inner).map(lambda p: f"({''.join(p)})")
        | st.tuples(st.sampled_from(list(FUNCTIONS)), inner).map(lambda p: f"{p[0]}({p[1]})")
    ),
    max_leaves=5,
)
TERM = st.tuples(
    st.sampled_from(["+", "-", "+c", "-c^2", "+r", "-2", "+theta", "+0", "+1e90", "+(1/c)"]),
    st.sampled_from(["u[j,n]", "u[j-1,n]", "u[j+1,n+1]", "u[j,n+1]", "u[j,n-1]", "u[j+2,n]"]),
).map("".join)
TEXT = st.text(max_size=40) | st.lists(st.sampled_from(PIECES), max_size=14).map("".join)


def result_or_clear_error(**settings):
    try:
        experiment = Experiment(n=8, t_end=0.25, **settings)
        assert len(stability(experiment)) == len(experiment.schemes)
        if experiment.timing.steps < 200:
            assert simulate(experiment).results[0].status in ("ok", "diverged")
    except SettingError as error:
        assert str(error).isprintable()
        assert len(str(error)) < 400


@settings(max_examples=500)
@given(
    st.sampled_from(["initial", "a", "source", "flux", "exact", "left", "domain", "theta"]),
    TEXT | WELL_FORMED,
)
def test_any_text_in_a_formula(name, text):
    result_or_clear_error(
        boundary="dirichlet" if name == "left" else None,
        schemes="icn,backward-euler",
        **{name: text},
    )


@settings(max_examples=400)
@given(
    TEXT | st.lists(TERM, min_size=1, max_size=5).map(lambda terms: "u[j,n+1]=" + "".join(terms))
)
def test_any_text_as_a_scheme(text):
    result_or_clear_error(stencil=text)
