"""The catalogue of schemes."""

from solvers.schemes import (
    classical,
    iterated,
    limited,
    multistep,
    tableau,
    theta,
    transport,
    typed,
)
from solvers.schemes.scheme import Scheme

FAMILIES: dict[str, tuple[Scheme, ...]] = {
    "Iterated Crank–Nicolson": iterated.SCHEMES,
    "The θ-method": theta.SCHEMES,
    "Runge–Kutta": (classical.RK4, *tableau.SCHEMES),
    "Several levels": (classical.LEAPFROG, classical.VERLET, *multistep.SCHEMES),
    "Transport and shocks": (*transport.SCHEMES, transport.MACCORMACK, *limited.SCHEMES),
}
SCHEMES = {scheme.id: scheme for family in FAMILIES.values() for scheme in family}
# Each id's name and summary, with those of the two that the user types.
LABELS = {id: (scheme.name, scheme.summary) for id, scheme in SCHEMES.items()}
LABELS |= {"tableau": tableau.LABEL, "custom": typed.LABEL}
SCHEME_IDS = tuple(LABELS)
