"""Where the release was wrong: the questions, the part of the answer, what it said, and why."""

SOURCES = r"problem=semilinear|source=(sin\(u\)|u\(1-u\))"

CORRECTED = [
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
