"""Where each release was wrong. A correction has four parts:

- a regular expression, sought in the kind and the question: "simulated --problem sod --n 40";
- a shell pattern for the path in the answer, as a failing test prints it: "/stability/upwind/*";
- a regular expression, sought in what the release said there ("." for anything);
- why that was wrong.
"""

SOURCES = r"problem=semilinear|source=(sin\(u\)|u\(1-u\))"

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
    ("csv", "*/effect", "[μ₂₃₄]", "Excel garbled it"),
    ("csv", "*/verdict", "[×Δ]", "Excel garbled it"),
]

IN_C97051E = []

CORRECTED = {"0376391": IN_0376391, "c97051e": IN_C97051E}
