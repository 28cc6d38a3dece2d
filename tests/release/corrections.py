"""Where each release was wrong. A correction has four parts:

- a regular expression, sought in the kind and the question: "simulated --problem sod --n 40";
- a shell pattern for the path in the answer, as a failing test prints it: "/stability/upwind/*";
- a regular expression, sought in what the release said there ("." for anything);
- why that was wrong.
"""

SOURCES = r"problem=semilinear|source=(sin\(u\)|u\(1-u\))"
DAMPED = "froze the source where it is 0, though it damps every mode of the run"
MODELLED = "described a small model with frozen coefficients, and not the run's own matrix"

IN_0376391 = [
    (".", "*/effect", "makes short waves decay", "said of short waves what held for long ones"),
    (
        "cfl=(1.5|3)|iterations=1|closure[= ](constant|linear)|leapfrog",
        "*/effect",
        "^μ₃ disperses|^μ₂ dissipates",
        "stood beside an unstable verdict with no word of the instability",
    ),
    (".", "*/verdict", "maximum principle needs", "called a sufficient bound necessary"),
    ("dt=", "*/verdict", "^stable up to", "gave no limit in the user's own terms, Δt"),
    *(
        (SOURCES, f"/stability/{scheme}/{key}", ".", "left the source out")
        for scheme, keys in {
            "leapfrog": "stable max_gain limit verdict",
            "upwind": "limit verdict",
        }.items()
        for key in keys.split()
    ),
    *(
        (r"source=(sin\(u\)|u\(1-u\))", f"/stability/*/{key}", ".", "left a growing source out")
        for key in ("max_gain", "limit", "verdict", "maximum_principle")
    ),
    (
        "burgers.*space=central4",
        "/converge/ga-icn/error",
        "^0.000561",
        "this level is unstable, so its last digits are the processor's round-off, grown",
    ),
    *(
        (f"problem=semilinear&n=40.*{asked}", f"/stability/{scheme}/{key}", ".", DAMPED)
        for asked, scheme in (("ftcs", "ftcs"), ("richardson=active", "aa-icn"))
        for key in ("stable", "max_gain", "limit", "verdict", "effect")
    ),
    *(
        ("problem=burgers&n=40.*ftcs", f"/stability/ftcs/{key}", "0.8", "a frozen bound, 36% short")
        for key in ("limit", "verdict")
    ),
    (
        "problem=heat.*richardson=passive",
        "/stability/aa-icn/spectral_radius",
        "^0.998",
        "the doubled grid was modelled with half its points, which hid its growing mode",
    ),
    ("csv", "*/effect", "[μ₂₃₄]", "Excel garbled it"),
    ("csv", "*/verdict", "[×Δ]", "Excel garbled it"),
]

IN_C97051E = [
    *(
        (r"shallow-water|sod|traffic|fitzhugh|\(k u_x\)_x", f"/stability/*/{key}", ".", MODELLED)
        for key in ("spectral_radius", "matrix_n")
    ),
    (
        r"fitzhugh|0.1u_xx \+ u\(1-u\)",
        "/stability/*/max_gain",
        "^1.[023]",
        "took the equation's growth from a frozen point, and not from its operator",
    ),
    *(
        (r"u u_x = nu u_xx|abs\(psi\)\^2", f"/stability/rk4/{key}", ".", "a frozen bound, too high")
        for key in ("limit", "dt_limit")
    ),
    *(
        ("shallow-water.*muscl", f"/stability/muscl/{key}", ".", "was below a step called stable")
        for key in ("limit", "dt_limit")
    ),
]

CORRECTED = {"0376391": IN_0376391, "c97051e": IN_C97051E}
