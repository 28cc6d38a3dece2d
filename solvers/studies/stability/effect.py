"""What a scheme's leading error term does to a wave, in words that its gains bear out."""

import numpy as np

from solvers.schemes.method import Method
from solvers.space.timing import Timing
from solvers.studies.stability.judgement import Judgement
from solvers.studies.stability.verdict import Verdict
from solvers.theory.gain import largest, long_wave_gain, roots
from solvers.theory.modified import leading_error, log_gain_series, own_series, stepped_state
from solvers.theory.stability import interior_growth

WAVES = np.linspace(np.pi / 8, np.pi, 15)


def _with_diffusion(method: Method, timing: Timing, name: str, damps: bool) -> str:
    series = log_gain_series(method, timing.frozen)
    if series is not None and series[2] < 0 <= own_series(timing.frozen)[2]:
        return f"{name} is negative: it outweighs the diffusion and feeds long waves"
    gains = largest(roots(method, timing.frozen, WAVES))
    # The series is for long waves. Whether short ones follow it is read from their gains.
    all_do = (
        (gains < np.abs(np.exp(timing.frozen.family(WAVES)))) == damps
    ).all() and gains.max() <= 1
    pace = "faster" if damps else "slower"
    return f"{name} makes {'short' if all_do else 'long'} waves decay {pace} than they should"


def _turning(method: Method, timing: Timing) -> tuple[str, bool]:
    """For waves that turn in place of travelling at one speed, as Schrödinger's do."""
    xi = np.array([0.3 / max(1.0, float(timing.frozen.size)) ** 0.5])
    gain, exact = long_wave_gain(method, timing.frozen, xi)[0], timing.frozen.family(xi)[0]
    error = np.log(gain or 1e-300) - exact
    pace = "fast" if error.imag * exact.imag > 0 else "slowly"
    size = (
        "keeps their size"
        if abs(error.real) < 1e-13
        else "feeds them"
        if error.real > 0
        else "damps them"
    )
    return (
        f"The μ are not real here: the step turns long waves too {pace}, and {size}",
        "feeds" in size,
    )


def _leading(method: Method, timing: Timing, stable: bool) -> tuple[str, bool]:
    """A sentence, and whether it says that waves are fed."""
    if log_gain_series(method, stepped_state(method, timing)) is None:
        if timing.frozen.count > 1:
            return _turning(method, timing)
        return "There is no modified equation: the gain of long waves is not near 1", False
    leading = leading_error(method, timing)
    if leading is None:
        return "No error term through the sixth derivative at this step", False
    m, excess = leading
    if m == 0:
        return (
            f"Inconsistent: even a constant solution {'grows' if excess > 0 else 'decays'}",
            excess > 0,
        )
    if m == 1:
        return "Inconsistent: long waves travel at the wrong speed", False
    if m % 2:
        # A mode's speed changes by −μₘ(ik)ᵐ⁻¹.
        faster = -excess * (-1) ** (m // 2) * (timing.courant or 1.0) > 0
        motion = "run ahead, so ripples lead" if faster else "lag, so ripples trail behind"
        return f"μ{'₃' if m == 3 else '₅'} disperses: short waves {motion} a sharp front", False
    name, damps = f"μ{'₂₄₆'[m // 2 - 1]}", excess * (-1) ** (m // 2) < 0
    if timing.r or own_series(timing.frozen)[2::2].any():
        words = _with_diffusion(method, timing, name, damps)
        return words, "feeds" in words
    if damps:
        what = ": peaks shrink and fronts smear" if stable else " long waves"
        return f"{name} dissipates{what}", False
    if method.richardson == "passive":
        return f"{name} is anti-diffusive: peaks gain a little, but that is never fed back", False
    so = "" if stable else ", so they grow as they travel"
    return f"{name} is anti-diffusive: it feeds waves{so}", True


def _culprit(method: Method, timing: Timing, found: Judgement) -> str:
    """What makes a run unstable, when the leading term does not."""
    if found.cause == "matrix":
        return "a mode of the step's matrix on this grid"
    if found.cause != "interior":
        return f"the {found.cause}" if found.cause else "beyond the linear theory"
    state, growth = found.fourier.state, found.fourier.growth
    if not interior_growth(method, timing.frozen).grows:
        return "the source" if state.without_source != state else "another speed"
    if growth.double_root:
        return "a double root"
    if method.scheme.levels > 2:
        return "shorter waves or the second root"
    return "shorter waves" if growth.xi else "a higher term"


def effect(verdict: Verdict) -> str:
    """The modified equation is of the fastest wave, far from any end, with no source."""
    method, found, stable = verdict.method, verdict.found, verdict.stable
    timing = verdict.experiment.timing
    if method.limiter:
        return (
            "A limiter makes it nonlinear: it smears peaks and jumps, and has no modified equation."
        )
    words, feeds = _leading(method, timing, stable)
    if stable and feeds:
        sourced = timing.state != timing.frozen
        return (
            f"{words}, but {'the source' if sourced else 'the rest of the problem'} outweighs that."
        )
    if stable or feeds or words.startswith(("Inconsistent", "There is no")):
        return f"{words}."
    return f"{words}; the instability comes from {_culprit(method, timing, found)}."
