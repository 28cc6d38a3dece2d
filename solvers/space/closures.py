"""The five ways to find the value at an outflow end M, where the equation gives none."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Closure:
    """u_M⁺ as weights on u_{M−1}, u_{M−2} at the new, current and previous levels.

    With no weights at all it is the one-sided difference.
    """

    name: str
    formula: str
    order: int  # the highest order that a run with this closure can reach
    new: tuple[float, ...] = ()
    current: tuple[float, ...] = ()
    previous: tuple[float, ...] = ()

    @property
    def suits_stages(self) -> bool:
        """A stage lies between levels, so it cannot follow a characteristic back to one."""
        return not self.current


CLOSURES = {
    "constant": Closure("Constant", "u[M,n+1] = u[M−1,n+1]", 1, new=(1,)),
    "linear": Closure("Linear", "u[M,n+1] = 2u[M−1,n+1] − u[M−2,n+1]", 2, new=(2, -1)),
    "characteristic": Closure("Characteristic", "u[M,n+1] = u[M−1,n]", 1, current=(1,)),
    "characteristic-linear": Closure(
        "Characteristic, linear", "u[M,n+1] = 2u[M−1,n] − u[M−2,n−1]", 2,
        current=(2,), previous=(0, -1),
    ),
    "one-sided": Closure("One-sided", "u[M,n+1] = u[M,n] − c(u[M,n] − u[M−1,n])", 2),
}  # fmt: skip
