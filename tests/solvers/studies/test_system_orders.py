"""Each scheme's order on systems, second-order equations and every kind of end.

The solutions are manufactured, with their forcing worked out by hand.
"""

import pytest

from solvers.schemes import SCHEMES
from tests.lengths import slow
from tests.solvers.studies.test_orders import IN_TIME, apart, check

UNSTABLE_ON_WAVES = ["ftcs", "swapped-icn-tl", "heun", "ab2"]
S, C = "sin(2x+1)", "cos(2x+1)"
U, U_X, U_T = f"{S}cos(2t)", f"2{C}cos(2t)", f"-2{S}sin(2t)"
BOUNDED = {"n": 20, "t_end": 0.5, "initial": S, "exact": U}


def second(id):
    return min(IN_TIME[id], 2)


@pytest.mark.parametrize(
    ("space", "order"), [slow("central2", 2), ("central4", 4), slow("compact4", 4)]
)
def test_a_nonlinear_system(space, order):
    """h = 2 + sin z and m = cos z, with z = x − t."""
    check(
        lambda id: min(IN_TIME[id], order),
        ["ssp-rk3", "ab3", "tr-bdf2"] * (order == 4),  # too accurate in time: see the next test
        pde="h_t + m_x = -cos z - sin z;m_t + (m h + h^2/2)_x = sin z + cos(2z) - 2sin z + H cos z",
        parameters="z = x - t; H = 2 + sin z",
        initial="h = 2 + sin x; m = cos x",
        exact="h = H; m = cos z",
        domain="0,2pi",
        n=640 if order == 2 else 200,
        t_end=0.02 if order == 2 else 0.05,
        cfl=0.9 if order == 2 else 0.5,
        space=space,
    )


@pytest.mark.slow
def test_a_nonlinear_system_on_a_time_ladder():
    skip = [id for id in SCHEMES if not SCHEMES[id].integrates or id == "tuned-icn"]
    pde = "h_t + m_x = 0; m_t + (m^2/h + h^2/2)_x = sin(t) h"
    check(
        IN_TIME.get,
        skip,
        pde=pde,
        initial="2 + sin(2pi x)",
        n=12,
        t_end=0.2,
        cfl=0.1,
        refine="time",
    )


def test_a_complex_field():
    check(
        lambda id: 2,
        ["ftcs", "swapped-icn-tl"],
        pde="i psi_t = -psi_xx/2 - |psi|^2 psi",
        initial="exp(i x)",
        exact="exp(i(x + t/2))",
        domain="0,2pi",
        n=16,
        t_end=0.2,
        r=0.1,
    )


STRING = f"u_tt + u_t = ((1+x) u_x)_x + 4x {U} - {U_X} + {U_T}"


@pytest.mark.parametrize(
    ("left", "right"),
    [
        (f"u = {U}", f"u_x = {U_X}"),
        slow(f"u_x = 2(u - {U}) + {U_X}", f"u_t + u_x = {U_T} + {U_X}"),
    ],
)
def test_a_second_order_equation(left, right):
    skip = [*UNSTABLE_ON_WAVES, "leapfrog"]  # which no damping suits
    settings = BOUNDED | {"pde": STRING, "left": left, "right": right, "n": 40, "cfl": 0.4}
    apart(second, ["heun", "ab2", "ab3"], {"cfl": 0.08}, skip, **settings)


@pytest.mark.slow
def test_a_second_order_equation_on_a_time_ladder():
    skip = [*UNSTABLE_ON_WAVES, "leapfrog", "tuned-icn"]
    ends = {"left": f"u_x = {U_X}", "right": "u_t + u_x = 0"}
    settings = BOUNDED | {"exact": None, "n": 10, "cfl": 0.1}
    check(IN_TIME.get, skip, pde=STRING, **ends, **settings, refine="time")


@pytest.mark.parametrize(
    ("left", "right"),
    [
        (f"u = {U}", f"u_x = {U_X}"),
        (f"u_x = u^2 - ({U})^2 + {U_X}", f"u_t + u_x = {U_T} + {U_X}"),
    ],
)
def test_nonlinear_diffusion(left, right):
    forcing = f"{U_T} - 0.1(({U_X})^2 - 4(2 + {U}){U})"
    pde = f"u_t = 0.1((2 + u) u_x)_x + {forcing}"
    settings = BOUNDED | {"pde": pde, "left": left, "right": right, "n": 12, "r": 0.2}
    apart(lambda id: 2, ["ab3"], {"r": 0.1}, ["leapfrog"], **settings)


def test_a_sphere():
    apart(
        lambda id: 2,
        ["ab3"],
        {"r": 0.05},
        ["leapfrog"],
        pde="u_t = u_xx + 2u_x/x",
        initial="sin(pi x)/x",
        exact="exp(-pi^2 t) sin(pi x)/x",
        left="u_x = 0",
        right="u = 0",
        n=10,
        t_end=0.02,
        r=0.1,
    )


@pytest.mark.parametrize(
    ("left", "right", "waves", "initial"),
    [
        ("v = 0", "u = f + g", "f = cos(3(x - t)); g = cos(3(x + t))", "u = 2cos(3x)"),
        slow("open", "u - v = 2g", "f = 0; g = sin(3(x + t))", "u = sin(3x); v = -u"),
        slow("u - 3v = -2f", "open", "f = sin(3(x - t)); g = 0", "u = sin(3x); v = u"),
    ],
)
def test_a_first_order_system_between_ends(left, right, waves, initial):
    """f runs to the right, and g to the left."""
    check(
        second,
        UNSTABLE_ON_WAVES,
        pde="u_t + v_x = 0; v_t + u_x = 0",
        parameters=waves,
        initial=initial,
        exact="u = f + g; v = f - g",
        left=left,
        right=right,
        n=80,
        t_end=0.5,
        norm="l1",
    )


IMPLICIT = ["crank-nicolson", "backward-euler", "theta-method"]
EXPLICIT = [id for id in IN_TIME if id not in IMPLICIT]


@pytest.mark.parametrize(
    ("pde", "left", "right"),
    [
        (f"u_t + u_xxx = {U_T} - 4({U_X})", f"u = {U}", f"u = {U}; u_x = {U_X}"),
        (f"u_t + u_xxxx = {U_T} + 16{U}", f"u = {U}; u_x = {U_X}", f"u = {U}; u_xx = -4{U}"),
        (f"u_tt + u_xxxx = 12{U}", f"u = {U}; u_x = {U_X}", f"u_xx = -4{U}; u_xxx = -4({U_X})"),
    ],
)
def test_third_and_fourth_derivatives(pde, left, right):
    skip = [*EXPLICIT, "backward-euler", "theta-method"]
    check(second, skip, pde=pde, left=left, right=right, **BOUNDED, dt=0.01)
