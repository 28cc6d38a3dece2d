"""The ways in which books and programs write a scheme, each against the built-in one."""

import pytest
from numpy.testing import assert_allclose

from solvers.problems.names import Undefined
from thetalab import Experiment, SettingError, simulate, stability

UPWIND = [
    "u_j^{n+1} = u_j^n - c(u_j^n - u_{j-1}^n)",
    "u[i][n+1] = u[i][n] - CFL*(u[i][n] - u[i-1][n])",
    "(U(i,n+1) - U(i,n))/dt + a (U(i,n) - U(i-1,n))/dx = 0",
    "u_new[j] = u[j] - a Δt/Δx (u[j] - u[j-1])",
    "u[j,n+1] = u[j,n] - λ(u[j,n] - u[j-1,n])",
    r"\frac{u_j^{n+1} - u_j^n}{\Delta t} + a\,\frac{u_j^n - u_{j-1}^n}{\Delta x} = 0",
    r"$$U^{n+1}_{i} = U^{n}_{i} - \lambda \left( U^{n}_{i} - U^{n}_{i-1} \right).$$",
    r"\begin{equation} v_m^{n+1} = (1-\lambda) v_m^n + \lambda v_{m-1}^n \label{u} \end{equation}",
    r"\phi_j^{(n+1)} = \phi_j^{(n)} - c\big(\phi_j^{(n)} - \phi_{j-1}^{(n)}\big)",
    r"Q_i^{n+1} = Q_i^n - \dfrac{a \Delta t}{\Delta x} \cdot (Q_i^n - Q_{i-1}^n),"
    r" \quad i = 1, \dots, N",
    r"u_{i,j+1} = u_{i,j} - c (u_{i,j} - u_{i-1,j})",
    "f_j^{k+1} = f_j^k - c(f_j^k - f_{j-1}^k)",
    "u_j^{n+1} = u_j - c(u_j - u_{j-1})",
    "u_j^{new} = u_j^{old} - c(u_j^{old} - u_{j-1}^{old})",
    "u_i^n+1 = u_i^n - c(u_i^n - u_i-1^n)",
    "u_(j)^(n+1) = u_(j)^(n) - c(u_(j)^(n) - u_(j-1)^(n))",
    "uⱼⁿ⁺¹ = uⱼⁿ − c(uⱼⁿ − uⱼ₋₁ⁿ)",
    "u(x,t+dt) = u(x,t) - c(u(x,t) - u(x-dx,t))",
    "u(x_j, t_{n+1}) = u(x_j, t_n) - c(u(x_j, t_n) - u(x_{j-1}, t_n))",
    "u[n+1,j] = (1-c)u[n,j] + cu[n,j-1]",
    "u[k+1][m] = u[k][m] - C*(u[k][m] - u[k][m-1]);",
    "T[i,t+1] = T[i,t] - c*(T[i,t] - T[i-1,t])",
    "U[J,N+1] = U[J,N] - C(U[J,N] - U[J-1,N])",
    "u{j,n+1}\n= u{j,n} -\nc(u{j,n} - u{j-1,n})",
    "u[j+1,n] = u[j+1,n-1] - c(u[j+1,n-1] - u[j,n-1])",
    "un = u.copy()  # keep the old level\nfor i in range(1, nx):\n"
    "    u[i] = un[i] - a * dt / dx * (un[i] - un[i-1])",
    "for n in range(nt):\n  for j in range(N):\n    unew[j] = u[j] - c*(u[j] - u[(j-1)%N])\n"
    "  u, unew = unew, u\n  t += dt",
    "phiNew[j] = phi[j] - c*(phi[j] - phi[j-1]); phi = phiNew.copy()",
    "u[i] = u_n[i] - c*(u_n[i] - u_n[i-1])",
    "u1[j] = u0[j] - c*(u0[j] - u0[j-1])",
    "new[j] = old[j] - c*(old[j] - old[j-1])",
    "v[j] = u[j] - c*(u[j] - u[j-1])",
    "u[1:] = un[1:] - c*(un[1:] - un[:-1])",
    "u[n+1, 1:-1] = u[n, 1:-1] - c*(u[n, 1:-1] - u[n, :-2])",
    "u[1:] -= c*(u[1:] - u[:-1])",
    "u = u - c*(u - np.roll(u, 1))",
    "u_new = u - c*(u - circshift(u, 1));",
    "for j = 2:N\n  unew(j) = u(j) - c*(u(j) - ...\n    u(j-1)); % upwind (first order)\n"
    "end\nu = unew;",
    "u(2:end) = u(2:end) - c.*(u(2:end) - u(1:end-1))",
    "for (int i = 1; i < n; i++) {\n  double du = u_old[i] - u_old[i-1];\n"
    "  u[i] = u_old[i] - c*du; // upwind\n}",
    "do i = 2, nx\n  unew(i) = u(i) - 1.d0*c*(u(i) - u(im1)) ! upwind\nend do",
    "sigma = a*dt/dx; u_next[j] = u[j] - sigma*(u[j] - u[j-1])",
    r"F_{j+1/2} = a u_j^n, \qquad u_j^{n+1} = u_j^n - \frac{\Delta t}{\Delta x}"
    r"(F_{j+\frac12} - F_{j-\frac{1}{2}})",
    "u_j^{n+1} = u_j^n - dt/dx (f_j^n - f_{j-1}^n)",
    "g(w) = a w; u_j^{n+1} = u_j^n - dt/dx (g(u_j^n) - g(u_{j-1}^n))",
    "u[j,n+1] = u[j,n] - max(c,0)(u[j,n] - u[j-1,n]) - np.minimum(c,0)(u[j+1,n] - u[j,n])",
    "u_j^{n+1} = u_j^n - r(u_j^n - u_{j-1}^n), r = a dt/dx",
    r"u_j^{n+1} = u_j^n - dt/dx (F_{j+1/2} - F_{j-1/2}) \text{ where } F_{j+1/2} = a u_j^n",
    "D(v) = v - roll(v, 1); u = u - c*D(u)",
    "D = lambda v: v - np.roll(v, 1)\nu = u - c*D(u)",
    "F = @(w) a*w; for i = 2:N, un(i) = u(i) - dt/dx*(F(u(i)) - F(u(i-1))); end",
    "unew = u.copy()\nunew[1:] -= c*(u[1:] - u[:-1])",
    "u[1:] -= c*np.diff(u)",
    "im = (i-1+N)%N; unew[i] = u[i] - 1.0f*c*(u[i] - u[im])",
    "u = u - c*(u - circshift(u, [0 1]))",
    "u = u - c*(u - cshift(u, -1))",
]
OTHERS = [
    ("lax-friedrichs", r"u_j^{n+1} = \tfrac12(u_{j+1}^n + u_{j-1}^n)"
     r" - \frac c2 (u_{j+1}^n - u_{j-1}^n)"),
    ("lax-wendroff", r"""\begin{aligned}
        u_{j+1/2}^{n+1/2} &= ½(u_j^n + u_{j+1}^n) - \frac{\Delta t}{2\Delta x}(f_{j+1}^n - f_j^n) \\
        u_j^{n+1} &= u_j^n \\ &- \frac{\Delta t}{\Delta x}(f_{j+1/2}^{n+1/2} - f_{j-1/2}^{n+1/2})
        \end{aligned}"""),
    ("maccormack", "F_j^n = a u_j^n; u_j^* = u_j^n - dt/dx (F_{j+1}^n - F_j^n);"
     "u_j^{n+1} = (u_j^n + u_j^* - dt/dx (F_j^* - F_{j-1}^*))/2"),
    ("maccormack", r"\bar{u}_j = u_j^n - c(u_{j+1}^n - u_j^n) \\ "
     r"u_j^{n+1} = (u_j^n + \bar u_j - c(\bar u_j - \bar u_{j-1}))/2"),
    ("maccormack", "u_star[:-1] = u[:-1] - c*(u[1:] - u[:-1])\n"
     "u[1:] = 0.5*(u[1:] + u_star[1:] - c*(u_star[1:] - u_star[:-1]))"),
    ("icn", "u_j^{(1)} = u_j^n - c/4(u_{j+1}^n - u_{j-1}^n);"
     "u_j^{(2)} = u_j^n - c/4(u_{j+1}^{(1)} - u_{j-1}^{(1)});"
     "u_j^{n+1} = u_j^n - c/2(u_{j+1}^{(2)} - u_{j-1}^{(2)})"),
    ("heun", "k1[j] = -a(u[j+1] - u[j-1])/(2dx); w[j] = u[j] + dt k1[j];"
     "k2[j] = -a(w[j+1] - w[j-1])/(2dx); u[j] += dt/2 (k1[j] + k2[j])"),
    ("leapfrog", "phiNew[j] = phiOld[j] - c*(phi[j+1] - phi[j-1])"),
    ("leapfrog", "u[i] = u_nm1[i] - c*(u_n[i+1] - u_n[i-1])"),
    ("leapfrog", "u[i] = u_2[i] - c*(u_1[i+1] - u_1[i-1])"),
    ("leapfrog", "u[1:-1] = u_2[1:-1] - c*(u_1[2:] - u_1[:-2])\nu_2[:] = u_1; u_1[:] = u"),
    ("lax-wendroff", "u[j,n+1] = u[j,n] - aΔt/2Δx (u[j+1,n] - u[j-1,n])"
     " + a^2 Δt^2/2Δx^2 (u[j+1,n] - 2u[j,n] + u[j-1,n])"),
    ("heun", "L(v) = -a*(roll(v,-1) - roll(v,1))/(2dx); k1 = L(u); k2 = L(u + dt*k1);"
     "u = u + dt/2*(k1 + k2)"),
    ("leapfrog", "u2[i] = u0[i] - c*(u1[i+1] - u1[i-1])"),
    ("backward-euler", "-c/2*u_new[j-1] + u_new[j] + c/2*u_new[j+1] = u[j]"),
    ("backward-euler", "u[j] = u_old[j] - c/2*(u[j+1] - u[j-1])"),
    ("crank-nicolson", "w[j] + c/4(w[j+1] - w[j-1]) = u[j,n]; u[j,n+1] = 2w[j] - u[j,n]"),
    ("flux-limited", "d[j] = minmod(u[j,n] - u[j-1,n], u[j+1,n] - u[j,n]);"
     "u[j,n+1] = u[j,n] - c(u[j,n] - u[j-1,n]) - c(1-c)/2 (d[j] - d[j-1])"),
    ("flux-limited", "q[j+1/2] = (u[j] - u[j-1])/(u[j+1] - u[j]); p(w) = max(0, min(1, w));"
     "F[j+1/2] = u[j] + (1-c)/2 p(q[j+1/2])(u[j+1] - u[j]); u[j] -= c(F[j+1/2] - F[j-1/2])"),
]  # fmt: skip


@pytest.mark.parametrize(("scheme", "text"), [*(("upwind", text) for text in UPWIND), *OTHERS])
def test_it_is_the_built_in_scheme(scheme, text):
    settings = {"a": 1.5, "n": 24, "cfl": 0.6, "t_end": 0.2, "initial": "sin(2pi x) + (x < 0.3)"}
    experiment = Experiment(
        schemes=[scheme, "custom"], stencil=text, parameters="λ = a dt/dx", **settings
    )
    assert Experiment.from_query(experiment.query()) == experiment
    for fast in (True, False):
        run = simulate(experiment, fast=fast)
        assert_allclose(run["custom"].u, run[scheme].u, rtol=0, atol=1e-13)


def test_it_is_shown_back_in_j_and_n():
    experiment = Experiment(stencil="for i in range(N): unew[i] = u[i] - c*(u[i] - u[i-1])")
    assert experiment.scheme("custom").formula == (
        r"\begin{aligned}u_{j}^{n+1} &= u_{j}^{n} - c\,\left(u_{j}^{n} - u_{j-1}^{n}\right) \\ "
        r"c &= a\,\Delta t/\Delta x\end{aligned}"
    )


@pytest.mark.parametrize(
    "letter", ["ν", "λ", "σ", "μ", "α", r"\nu", r"\sigma", "alpha", "s", "eta"]
)
def test_an_undefined_letter_is_never_guessed(letter):
    text = f"u[j,n+1] = u[j,n] - {letter} (u[j,n] - u[j-1,n])"
    with pytest.raises(
        Undefined, match=r"position 21; define it in parameters, as \w+ = c or"
    ) as caught:
        Experiment(stencil=text)
    defined = Experiment(stencil=text, parameters=f"{caught.value.name} = c")
    assert stability(defined)["limit"][0] == 1


def test_r_gets_a_hint_where_nothing_diffuses():
    experiment = Experiment(stencil="u[j,n+1] = u[j,n] - r(u[j,n] - u[j-1,n])", n=20)
    hint = "0 here; for the Courant number, write c"
    assert hint in stability(experiment)["verdict"][0]
    assert any(hint in note for note in simulate(experiment).notes)


@pytest.mark.parametrize(
    ("stencil", "reason"),
    [
        ("u[j,n] = u[j-1,n]", "time levels"),
        ("u[j,n+1] = u[j,n-2]", "time levels"),
        ("u[j,n+1] = u[j+99,n]", "within"),
        ("u[j,n+1] + u[j+1,n+1] = u[j,n]", "singular.*wavelength 2Δx"),
        ("r u[j,n+1] = u[j,n]", "singular"),
        ("u[j,n+1] = u[j,n]/r", "not finite"),
        ("u[j,n+1]", "no = sign"),
        ("u[j+0.5,n+1] = u[j,n]", "whole numbers"),
        ("u[j+0.3,n+1] = u[j,n]", "whole numbers or halves"),
        ("u[j,n+1] = u[j,n] - c(w[j] - w[j-1])", "this w is not known at position 23"),
        ("u[j,n+1] = u[j,n] - c(u[j+1/2,n] - u[j-1/2,n])", "this u is not known at position 23"),
        ("u[j,n+1] = u[j,n] - dt a u_x", "no derivative"),
        ("u[j,n+1] = u[j,n] - 0,5(u[j,n] - u[j-1,n])", "decimals"),
        ("u[j,n+1] = u[j,n] - c(u[j,n] - u[0,n])", "only an end's formula"),
        ("u[j,n+1] = u[j,n] + i", "imaginary"),
        ("u[j,n+1] = a > 0 ? u[j,n] : 0", "where"),
        (r"u_j^{n+1} = u_j^n - c\delta_0 u_j^n", "write it out"),
        ("dt = 0.1; u[j,n+1] = u[j,n]", "the experiment sets it"),
        (r"u_j^{n+1} = u_j^n - \frac{c}", "fraction is cut short at position 21"),
        ("g(w) = g(w); u[j,n+1] = g(u[j,n])", "cannot call itself"),
        ("u[j,n+1] = u[j,n]" + " + 0" * 600, "2000 characters"),
    ],
)
def test_a_scheme_that_cannot_run_gets_a_plain_reason(stencil, reason):
    with pytest.raises(SettingError, match=reason):
        Experiment(stencil=stencil)
