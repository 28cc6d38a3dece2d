"""Exercises from public courses, each as the link that poses it. Where a course leaves a value
open, it is chosen here."""

from urllib.parse import urlencode

from solvers.schemes.typed.examples import EXAMPLES
from thetalab import Experiment


def link(**settings):
    return "?" + urlencode(settings)


BEAM_WARMING = EXAMPLES["Beam–Warming"][0]
LEAPFROG = "u[j,n+1] = u[j,n-1] - c(u[j+1,n] - u[j-1,n]); u[N,n+1] = "
PULSE = "exp(-100(x - 0.5)^2)"
ROD = {"pde": "T_t = 1.22e-3 T_xx", "initial": 0, "left": "T = 100", "right": "T_x = 0", "n": 50}
RED_LIGHT = {
    "pde": "rho_t + (rho(1 - rho/10))_x = 0", "domain": "0,4", "initial": "5 + 5(x >= 3)",
    "boundary": "dirichlet", "t_end": 2, "n": 100, "norm": "l1",
}  # fmt: skip
VERLET = {"schemes": "stormer-verlet", "n": 100}
PAIR = {"pde": "phi_t = Pi; Pi_t = phi_xx", "schemes": "rk4", "n": 100}
THREE = {
    "pde": "phi_t = Pi; Pi_t = psi_x; psi_t = Pi_x", "domain": "-1,1", "schemes": "heun", "n": 40,
    "initial": "phi = sin(pi x); psi = pi cos(pi x)", "cfl": 0.25,
}  # fmt: skip
STEP = {
    "pde": "u_t = 0.02u_xx", "domain": "-1,1", "initial": "(x < 0) + (x <= 0)", "n": 40, "dt": 0.2,
    "exact": "erfc(x/sqrt(0.08t))", "boundary": "dirichlet",
}  # fmt: skip
TOP_HAT = {"initial": "(0.4 < x < 0.6)", "n": 101}

LINKS = {
    # LeVeque, AMath 586
    "LV1": link(problem="heat", schemes="leapfrog"),
    "LV3": link(
        stencil="u_j^{n+1} = u_j^n - c(u_j^n - u_{j-1}^n) + c^2/2(u_j^n - 2u_{j-1}^n + u_{j-2}^n)",
        schemes="custom,lax-wendroff",
    ),
    "LV5": link(initial=PULSE, stencil=BEAM_WARMING),
    "LV6": link(
        pde="u_t = 0.3u_xx + 100u(0.3 - u)(u - 1)", domain="-1,3", boundary="dirichlet", n=200,
        exact="1/(1 + exp((x - 0.2sqrt(60)t)/sqrt(0.006)))", initial="1/(1 + exp(x/sqrt(0.006)))",
        dt=0.002, t_end=0.2, schemes="crank-nicolson", splitting="lie", source_scheme="heun",
        levels=3,
    ),
    "LV8": link(
        pde="v_t = 0.2v_xx + 100(v(0.1 - v)(v - 1) - w); w_t = v - w", domain="-5,5", n=200,
        initial="v = (x < -4.5)", boundary="neumann", dt=0.004, t_end=2.5, schemes="crank-nicolson",
        splitting="lie", source_scheme="ftcs",
    ),
    "LV10": link(
        initial=f"{PULSE}/2 + (0.1 < x < 0.2)", schemes="upwind,flux-limited", cfl=0.8, norm="l1"
    ),
    "LV12": link(problem="inflow", initial=PULSE, left=0, n=100, t_end=1, stencil=LEAPFROG + "0"),
    # Barba, CFD Python
    "CF1": link(
        domain="0,2", initial="1 + (0.5 <= x <= 1)", boundary="inflow", left=1, n=40, dt=0.0125,
        t_end=0.5, stencil="u[i] = un[i] - a*dt/dx*(un[i] - un[i-1])",
    ),
    "CF3": link(
        domain="0,2", initial="1 + (0.5 <= x <= 1)", boundary="inflow", left=1, n=84, dt=0.025,
        t_end=0.5, schemes="upwind",
    ),
    "CF5": link(
        pde="u_t + u u_x = nu u_xx", nu=0.07, domain="0,2pi", n=100, dt=0.002, t_end=0.4,
        initial="4 + x - 2pi/(1 + exp(pi(pi - x)/nu))", levels=3,
        parameters="y = mod(x - 4t, 2pi)",
        exact="4 + (y - 2pi/(1 + exp(pi(pi - y)/(nu(t+1)))))/(t+1)",
        stencil="u[i] = un[i] - un[i]*dt/dx*(un[i] - un[i-1])"
        " + nu*dt/dx**2*(un[i+1] - 2*un[i] + un[i-1])",
    ),
    # Barba and others, Practical Numerical Methods with Python
    "MO2": link(
        **RED_LIGHT, schemes="lax-friedrichs,custom,maccormack", cfl=1,
        stencil="J[j] = 1 - rho[j,n]/5; rho[j,n+1] = rho[j,n] - dt/(2dx)(f[j+1,n] - f[j-1,n])"
        " + dt^2/(4dx^2)((J[j+1] + J[j])(f[j+1,n] - f[j,n]) - (J[j] + J[j-1])(f[j,n] - f[j-1,n]))",
    ),
    "MO4": link(**RED_LIGHT, schemes="lax-friedrichs,muscl", cfl=0.5),
    "MO6": link(**ROD, schemes="ftcs", r=0.5, t_end=200),
    "MO7": link(**ROD, schemes="backward-euler", r=5, t_end=200),
    # Langtangen and Linge, Finite Difference Computing with PDEs
    "LL1": link(
        pde="u_tt = u_xx", left=0, right=0, initial="sin(9pi x)", n=50, t_end=2, cfl=0.8,
        stencil="u[i] = -u_nm1[i] + 2*u_n[i] + C**2*(u_n[i-1] - 2*u_n[i] + u_n[i+1])",
    ),
    "LL3": link(
        pde="u_tt = u_xx", left="u_x = 0", right="u = 0", initial="(|x| < 0.205)", t_end=1.3,
        **VERLET,
    ),
    "LL5": link(
        pde="u_tt = (q u_x)_x", parameters="q = 1 - 0.9375(0.702 < x < 0.902)", left="u_x = 0",
        right="u_x = 0", initial="exp(-200x^2)", n=100, t_end=1,
        stencil="p[j+1/2] = 2/(1/q[j] + 1/q[j+1]); u[j,n+1] = 2u[j,n] - u[j,n-1]"
        " + (dt/dx)^2 (p[j+1/2](u[j+1,n] - u[j,n]) - p[j-1/2](u[j,n] - u[j-1,n]))",
    ),
    "LL6": link(
        pde="u_tt = u_xx", left="u_t - u_x = 0", right="u_t + u_x = 0", initial=PULSE, cfl=1,
        t_end=1.2, **VERLET,
    ),
    "LL8": link(
        pde="u_tt = (q u_x)_x + ((pi^2 q - 1)cos(pi x) + 4pi(x - 0.5)^3 sin(pi x))cos t", n=20,
        parameters="q = 1 + (x - 0.5)^4", left="u_x = 0", right="u_x = 0", initial="cos(pi x)",
        exact="cos(pi x) cos t", stencil="u[j,n+1] = 2u[j,n] - u[j,n-1] + dt^2 f[j,n]"
        " + (dt/dx)^2 (q[j+1/2](u[j+1,n] - u[j,n]) - q[j-1/2](u[j,n] - u[j-1,n]))",
    ),
    "LL10": link(
        pde="u_tt + b u_t = u_xx", parameters="b = 0.7", left=0, right=0, t_end=15,
        initial="min(x/0.8, (1 - x)/0.2)", **VERLET | {"n": 40},
    ),
    "LL12": link(
        pde="u_tt = (x^2 u_x)_x/x^2 + exp(-200x^2) sin(20t)(t < pi/10)", left="u_x = 0", initial=0,
        right="u_t + u_x + u = 0", t_end=0.7, cfl=0.4, **VERLET,
    ),
    "LL13": link(
        pde="eta_tt = (9.81 H eta_x)_x", parameters="H = 1 - 0.9exp(-(x - 5)^2)", domain="0,10",
        left="eta_x = 0", right="open", initial="exp(-8x^2)", t_end=2, **VERLET | {"n": 300},
    ),
    "LL15": link(initial=PULSE, schemes="upwind", n=90),
    "LL17": link(
        pde="u_t = u_xx/2", domain="0,8", left="sin t", right=0, initial="exp(-x) sin(-x)", n=80,
        t_end=6, dt=0.02, schemes="crank-nicolson",
    ),
    "LL18": link(
        pde="u_t = (x u_x)_x/x + sin(t)^2", left="u_x = 0", right="u = 0", initial=0, n=20, dt=0.05,
        t_end=5, schemes="theta-method", theta=0.5,
    ),
    "LL20": link(
        pde="u_t = (x(1 + x^2)u_x)_x/x + 1 - 4 - 8x^2", initial="x^2", exact="x^2 + t", n=10, r=0.2,
        left="u_x = 0", right="u_x = 3 + t - u", t_end=0.1, schemes="ftcs", levels=3,
    ),
    # Ketcheson's courses
    "KE1": link(**STEP, schemes="crank-nicolson"),
    "KE2": link(**STEP, schemes="crank-nicolson,tr-bdf2"),
    "KE6": link(problem="kdv", space="spectral", schemes="rk4", n=128, dt=0.001, t_end=1),
    "KE8": link(
        initial="exp(-200(x - 0.2)^2)", left="open", right="open", t_end=0.5, cfl=0.8, n=400,
        stencil="Q_i^{n+1} = (Q_{i-1}^n + Q_{i+1}^n)/2 - c/2 (Q_{i+1}^n - Q_{i-1}^n);"
        "Q_{-1}^n = Q_0^n; Q_{N+1}^n = Q_N^n",
    ),
    "KE9": link(
        pde="q_t + (q(1 - q))_x = 0", initial=f"0.9{PULSE}", left="open", right="open", t_end=0.4,
        schemes="upwind,muscl", n=100, norm="l1",
    ),
    # Numerical relativity: the Jena wave project, and Hawke's introduction
    "NR1": link(**PAIR, initial="sin(2pi x)", t_end=0.8),
    "NR3": link(**PAIR, initial=PULSE, left="open", right="open", t_end=0.6, levels=3),
    "NR4": link(
        **PAIR | {"pde": "phi_t = Pi; Pi_t = phi_xx - sech(x)^2 phi", "n": 300}, domain="-15,15",
        initial="exp(-(x + 8)^2)", left="open", right="open", t_end=22,
    ),
    "NR6": link(**THREE),
    "NR8": link(**THREE, space="central4"),
    "NR9": link(
        pde="u_t + (u^2/2)_x = 0", domain="-1,1", initial="sin(pi x)", schemes="heun", t_end=0.4,
        cfl=0.25, n=100,
    ),
    # Weather and climate: Weller's practicals, and ICTP's Numerical Methods II
    "NW1": link(
        problem="diffusion", nu=0.001, schemes="ftcs", n=50, initial="(|x - 0.5| < 0.11)",
        exact="(erf((x - 0.39)/sqrt(4nu t)) - erf((x - 0.61)/sqrt(4nu t)))/2", levels=3,
    ),
    "NW3": link(**TOP_HAT, schemes="leapfrog", cfl=0.2),
    "NW4": link(
        **TOP_HAT, nu=0.002, cfl=0.2,
        stencil="phi_j^{n+1} = phi_j^{n-1} - c(phi_{j+1}^n - phi_{j-1}^n)"
        " + 2r(phi_{j+1}^{n-1} - 2phi_j^{n-1} + phi_{j-1}^{n-1})",
    ),
    "NW6": link(**TOP_HAT, schemes="lax-wendroff,custom", stencil=BEAM_WARMING, cfl=0.2, t_end=0.1),
    "NW8": link(problem="burgers", nu=0, schemes="upwind,lax-wendroff", n=50, t_end=0.5, norm="l1"),
    "NW9": link(
        pde="h_t + v_x = 0; v_t + h_x = 0", initial="cos(100pi x) + sin^2(pi x)", n=100, cfl=0.5,
        t_end=0.005, stencil="v[j] -= c/2(h[j+1] - h[j-1]); h[j] -= c/2(v[j+1] - v[j-1])",
    ),
    "NW11": link(
        a=0.475, domain="0,1000", initial="sin^2(pi(x - 400)/200)(400 < x < 600)", n=200, cfl=0.5,
        t_end=2000, schemes="upwind",
    ),
    "NW13": link(
        initial="max(0, 1 - 10|x - 0.5|)", n=100, cfl=2.5, parameters="cubic = 0",
        stencil="L(d) = (|d| < 1)(1 - |d|)(1 + cubic |d|(1 - |d|)/2)"
        " + cubic(1 <= |d| < 2)(1 - |d|)(2 - |d|)(3 - |d|)/6; u[j] = L(c+1)u[j+1] + L(c)u[j]"
        " + L(c-1)u[j-1] + L(c-2)u[j-2] + L(c-3)u[j-3] + L(c-4)u[j-4]",
    ),
    "NW14": link(
        pde="T_t = 2.9e-5 T_xx", initial="273.15 + 20min(x, 1 - x) + sin(50pi x)", left=273.15,
        right=273.15, n=100, t_end=21600, r=0.4, schemes="ftcs",
    ),
    "NW16": link(
        initial="max(0, 1 - 10|x - 0.5|)", nu=0.001, n=100, parameters="alpha = 0.1; beta = 0.53",
        stencil="u[j,n+1] = u[j,n-1] - c(u[j+1,n] - u[j-1,n])"
        " + 2r(u[j+1,n-1] - 2u[j,n-1] + u[j-1,n-1]); d[j] = alpha(u[j,n-1] - 2u[j,n] + u[j,n+1]);"
        "u[j,n] = u[j,n] + beta d[j]; u[j,n+1] = u[j,n+1] + (beta - 1) d[j]",
    ),
    # Bethel's quantum homework; York's computational finance; Cantarutti's notebooks
    "QM1": link(
        pde="i psi_t = -psi_xx/2", domain="-50,50", initial="exp(-x^2/50 + i x)", n=400, dt=0.5,
        t_end=20, schemes="backward-euler,crank-nicolson",
    ),
    "FI1": link(
        pde="u_t = u_xx", initial="sin(2pi x)", left="-5t", right="5t", n=15, dt=0.002, t_end=0.1,
        schemes="ftcs",
    ),
    "FI2": link(
        initial="sin(2pi x)", boundary="dirichlet", n=50,
        stencil="u[j,n+1] = u[j,n] - c(u[j+1,n] - u[j,n])",
    ),
    "FI4": link(
        pde="V_t = sigma^2 x^2 V_xx/2 + rate x V_x - rate V", domain="0,400", n=200, dt=0.005,
        parameters="sigma = 0.1 + 0.2t; rate = 0.02 + 0.06t", initial="max(x - 100, 0)",
        left="V = 0", right="V_xx = 0", schemes="crank-nicolson",
    ),
    "FI6": link(
        pde="V_t = 0.02V_xx + 0.08V_x - 0.1V", domain="log(33.3),log(300)", n=400, dt=0.001,
        initial="max(exp(x) - 100, 0)", left=0, right="300 - 100exp(-0.1t)",
        schemes="backward-euler",
    ),
}  # fmt: skip


def posed(id, **changes):
    experiment = Experiment.from_query(LINKS[id])
    return experiment.replace(**changes) if changes else experiment
