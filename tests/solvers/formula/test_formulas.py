import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy import abs, cos, exp, pi, sin
from numpy.testing import assert_allclose

from solvers.formula import Formula
from solvers.formula.evaluation import FUNCTIONS, PAIR_FUNCTIONS
from tests.lengths import with_draws
from tests.solvers.schemes.test_notations import OTHERS, UPWIND
from tests.solvers.schemes.test_typed import PAIR, SAME, YEE
from thetalab import Experiment, InputError, SettingError, simulate, stability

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


WORDS = "x t u c r a e j n pi theta nu 0 1 2 .5 1e308 + - * / ^ ( ) [ ] , | < = ² −"
PIECES = [*WORDS.split(), " ", *FUNCTIONS, "u[j,n]", "u[j+1,n+1]", "u[j,n-1]"]
MARKS = r"""_ { } ; : # % \\ \frac \bar \Delta & ' ... += dt dx N i s f ν ½ _j ^n ^* ^{n+1}
    u_new[j] un[i-1] u[1:] u[0,n+1] u[N,n] F[j+1/2] v[j] roll( minmod( f( for end"""
NOTATION = [*MARKS.split(), "\n"]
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
        experiment = Experiment(**settings | {"n": 8, "t_end": 0.25})
        assert len(stability(experiment)) == len(experiment.schemes)
        if experiment.timing.steps < 200:
            assert simulate(experiment).results[0].status in ("ok", "diverged")
    except SettingError as error:
        assert str(error).isprintable()
        assert len(str(error)) < 400


@with_draws(120, 500)
def test_any_text_in_a_formula(draws):
    @settings(max_examples=draws)
    @given(
        st.sampled_from(["initial", "a", "source", "flux", "exact", "left", "domain", "theta"]),
        TEXT | WELL_FORMED,
    )
    def holds(name, text):
        result_or_clear_error(
            boundary="dirichlet" if name == "left" else None,
            schemes="icn,backward-euler",
            **{name: text},
        )

    holds()


SCRAPS = st.lists(st.sampled_from(PIECES + NOTATION), max_size=16).map("".join)
SUMS = st.lists(TERM, min_size=1, max_size=5).map("".join)


@st.composite
def mistyped(draw):
    """A good scheme with a piece cut out, or another put in."""
    text = draw(st.sampled_from([*UPWIND, *(row[1] for row in (*OTHERS, *SAME)), YEE]))
    start = draw(st.integers(0, len(text)))
    piece = draw(st.sampled_from(["", *PIECES, *NOTATION]))
    return text[:start] + piece + text[start + draw(st.integers(0, 6)) :]


@with_draws(20, 50)
def test_any_text_as_a_scheme(draws):
    @settings(max_examples=10 * draws)
    @given(
        TEXT | SCRAPS | SUMS.map("u[j,n+1]={}".format) | mistyped() | mistyped(),
        st.sampled_from(
            [{}, {}, {"problem": "inflow"}, {"problem": "heat"}, {"problem": "string"}, PAIR]
        ),
    )
    def holds(text, problem):
        result_or_clear_error(**problem | {"stencil": text, "parameters": "λ = c"})

    holds()


@settings(max_examples=150)
@given(
    TEXT
    | WELL_FORMED.map(lambda text: text.replace("x", "s"))
    | st.lists(st.sampled_from(["0", "1", "1/2", "-3", "1e5", ",", ";", ";", " "])).map("".join),
    st.sampled_from([("tableau", "tableau"), ("limiter", "flux-limited,muscl")]),
)
def test_any_text_as_a_tableau_or_a_limiter(text, use):
    result_or_clear_error(schemes=use[1], **{use[0]: text})
