"""Problems drawn at random, each with its true solution, sharing no code with the product."""

import numpy as np

LINES = "icn theta-icn ga-icn aa-icn ftcs crank-nicolson backward-euler theta-method leapfrog rk4"
TRANSPORT = "upwind lax-wendroff lax-friedrichs"


def short(value):
    return float(f"{value:.3g}")


def _method(random, transport):
    ids = LINES.split() + TRANSPORT.split() * transport
    return {
        "schemes": [str(id) for id in random.choice(ids, 3, replace=False)],
        "theta": short(random.uniform(0.3, 1)),
        "n": int(random.choice([16, 20, 25, 40])),
        "cfl": short(10 ** random.uniform(-0.6, 0.5)),
        "r": short(10 ** random.uniform(-0.7, 0.5)),
    }


def smooth(random):
    """u = U (m + sin(kx + φ) cos(ωt)), with the source that makes it a solution."""
    physical = random.random() < 0.5
    length, span, size = (short(10 ** random.uniform(-3, 5)) if physical else 1.0 for _ in "LTU")
    boundary = str(random.choice(["periodic", "periodic", "dirichlet", "neumann", "inflow"]))
    diffuses = boundary == "neumann" or (boundary != "inflow" and random.random() < 0.6)
    speed = short(random.choice([-1, 1]) * random.uniform(0.3, 2) * length / span)
    nu = short(10 ** random.uniform(-2.5, -0.5) * length**2 / span) if diffuses else 0.0
    waves = 1 if boundary == "periodic" else short(random.uniform(0.3, 1.2))
    # Whole numbers of periods, among them those that 16 or 32 even samples would alias.
    cycles = int(random.choice([0, 1, 2, 4, 16], p=[0.2, 0.3, 0.25, 0.15, 0.1]))
    k, w = 2 * np.pi * waves / length, 2 * np.pi * cycles / span
    phase, mean = short(random.uniform(0, 6)), float(random.choice([0, 2]))

    def truth(x, t):
        return size * (mean + np.sin(k * x + phase) * np.cos(w * t))

    K, W = f"{2 * waves:g}pi/{length:g}", f"{2 * cycles}pi/{span:g}"
    along, in_time = f"({K}x+{phase})", f"({W}t)"
    u = f"{size:g}({mean:g}+sin{along}cos{in_time})"
    u_x = f"{size:g}*{K}cos{along}cos{in_time}"
    gust = f"sin({2 * random.choice([1, 3, 32])}pi t/{span:g})"
    winds = ["1", f"1+0.6{gust}", f"1+0.5sin(2pi x/{length:g})"]
    winds += [gust, "0"][: (boundary != "inflow") * (1 + diffuses)]
    settings = {"a": f"{speed:g}({random.choice(winds)})", "flux": "0"}
    carried = "a"
    if boundary != "inflow" and random.random() < 0.4:
        power = int(random.choice([2, 3]))
        strength = short(0.1 * speed / size ** (power - 1))
        settings["flux"] = f"{strength:g}u^{power}/{power}"
        carried = f"(a+{strength:g}({u})^{power - 1})"
    source = f"-{size:g}*{W}sin{along}sin{in_time}+{carried}*{u_x}"
    source += f"+nu*{size:g}({K})^2sin{along}cos{in_time}" * diffuses
    rate = short(random.choice([2, -1, -30, -1000]) / span)
    source += random.choice(
        ["", f"+{rate:g}(u-{u})", f"-{abs(rate) / 10 / size**2:.3g}(u^3-({u})^3)"]
    )
    settings |= {"problem": "custom", "domain": (0, length), "t_end": span, "nu": nu}
    settings |= {"source": source, "boundary": boundary}
    settings["initial"] = f"{size:g}({mean:g}+sin{along})"
    if boundary != "periodic":
        settings["left"] = settings["right"] = u_x if boundary == "neumann" else u
    if random.random() < 0.2:
        settings["exact"] = u
    return settings | _method(random, not diffuses), truth, size * (1 + mean)


FLUXES = {
    "u^2/2": lambda u: u**2 / 2,
    "u(1-u)": lambda u: u * (1 - u),
    "u^3": lambda u: u**3,
    "u^2/(u^2+0.5(1-u)^2)": lambda u: u**2 / (u**2 + 0.5 * (1 - u) ** 2),
    "sin(3u)": lambda u: np.sin(3 * u),
    "u^4/4-u^2/2": lambda u: u**4 / 4 - u**2 / 2,
}


def entropy_solution(flux, left, right, speeds):
    """Osher's formula for a Riemann problem, at each x/t."""
    u = np.linspace(left, right, 20001)
    sign = np.sign(right - left)
    return np.array([u[np.argmin(sign * (flux(u) - speed * u))] for speed in speeds])


def riemann(random):
    text = str(random.choice(list(FLUXES)))
    left, right = random.choice([-1, -0.3, 0, 0.4, 1], 2, replace=False)
    place, u = short(random.uniform(0.45, 0.55)), np.linspace(left, right, 1001)
    span = short(0.3 / np.abs(np.gradient(FLUXES[text](u), u)).max())
    settings = {"problem": "custom", "a": 0, "flux": text, "boundary": "dirichlet", "t_end": span}
    settings["initial"] = f"{right}+({left - right:g})(x<{place})"

    def truth(x, t):
        return entropy_solution(FLUXES[text], left, right, (x - place) / t)

    return settings | _method(random, True), truth, max(abs(left), abs(right))


def carried_jump(random):
    """A top hat in a wind that changes in time, growing or decaying as it goes."""
    cycles, rate = int(random.choice([1, 3, 32])), float(random.choice([0, -2, 3, 16]))
    steady, start = short(random.uniform(-1, 1)), short(random.uniform(0.1, 0.4))
    start += 0.00053  # so that no jump ends exactly on a grid point, where u has no one value
    settings = {"problem": "custom", "a": f"{steady}+cos({2 * cycles}pi t)", "source": f"{rate}u"}
    settings["initial"] = f"({start}<x<{start}+0.4137)"

    def truth(x, t):
        foot = x - steady * t - np.sin(2 * np.pi * cycles * t) / (2 * np.pi * cycles)
        return np.exp(rate * t) * ((foot - start) % 1 < 0.4137)

    return settings | _method(random, True), truth, max(1, np.exp(rate))


def system(random):
    """Two fields, each a standing wave in x times one in t, with the forcing that they need."""
    physical = random.random() < 0.5
    length, span, size = (short(10 ** random.uniform(-2, 4)) if physical else 1.0 for _ in "LTU")
    kind = str(random.choice(["string", "acoustic", "water", "reaction", "schrodinger"]))
    ends = str(random.choice(["periodic", "value", "mixed"]))
    k = 2 * np.pi / length * (1 if ends == "periodic" else short(random.uniform(0.3, 1)))
    w, phase = 2 * np.pi / span * short(random.uniform(0.3, 1.5)), short(random.uniform(0, 6))
    c = short(random.uniform(0.3, 2) * length / span)
    nu = short(10 ** random.uniform(-2, -1) * length**2 / span)
    names = {
        "k": k,
        "w": w,
        "c": c,
        "D": nu,
        "A": size,
        "b": short(random.choice([0, 1, 20]) / span),
    }
    parameters = "; ".join(f"{name} = {value:.15g}" for name, value in names.items())
    parameters += (
        f"; S = A sin(k x + {phase}); C = A cos(k x + {phase}); P = cos(w t); Q = sin(w t)"
    )
    # U = S P and V = C Q.
    pde, left, right = {
        "string": (
            "u_tt + b u_t = c^2 u_xx + (c^2 k^2 - w^2) S P - b w S Q",
            "u_x = k C P + k(u - S P)",
            "u_t + c u_x = c k C P - w S Q",
        ),
        "acoustic": (
            "u_t + c v_x = -(w + c k) S Q; v_t + c u_x = (w + c k) C P - b(v - C Q)",
            "u + 2v = S P + 2C Q",
            "v = C Q",
        ),
        "water": (
            "u_t + c v_x = -(w + c k) S Q; v_t + c(u + u^2/(8A))_x = (w + c k(1 + S P/(4A))) C P",
            "v = C Q",
            "u - v = S P - C Q",
        ),
        "reaction": (
            "u_t = D u_xx + b(v - C Q - u^3/A^2 + (S P)^3/A^2) + D k^2 S P - w S Q;"
            "v_t = 2D v_xx - b(u - S P) + 2D k^2 C Q + w C P",
            "u_x = k C P; v = C Q",
            "u = S P; v_x = -k S Q - k(v - C Q)",
        ),
        "schrodinger": (
            "i u_t = -D u_xx - D k^2 (S P + i C Q) - w C P - i w S Q",
            "u_x = k C P - i k S Q",
            "u = S P + i C Q",
        ),
    }[kind]
    values = {"reaction": "u = S P; v = C Q", "schrodinger": "u = S P + i C Q"}.get(kind, "u = S P")
    left, right = {"periodic": (None, None), "value": (values, values), "mixed": (left, right)}[
        ends
    ]
    settings = {"pde": pde, "parameters": parameters, "initial": "u = S", "left": left}
    settings |= {"right": right, "domain": (0, length), "t_end": span} | _method(random, False)
    extra = {"string": "stormer-verlet", "acoustic": "lax-wendroff", "water": "lax-friedrichs"}
    settings["schemes"] = [*settings["schemes"][:2], extra.get(kind, settings["schemes"][2])]

    def truth(x, t):
        u, v = np.sin(k * x + phase) * np.cos(w * t), np.cos(k * x + phase) * np.sin(w * t)
        return size * np.array({"string": [u], "schrodinger": [u + 1j * v]}.get(kind, [u, v]))

    return settings, truth, size


def drawn(seed):
    """Settings, the true u(x, t), and its size. A negative seed draws a system."""
    kind = (
        (smooth, smooth, smooth, smooth, riemann, carried_jump)[seed % 6] if seed >= 0 else system
    )
    return kind(np.random.default_rng(abs(seed)))
