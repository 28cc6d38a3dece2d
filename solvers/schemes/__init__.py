"""The catalogue of schemes."""

from solvers.schemes import classical, iterated, theta, transport
from solvers.schemes.scheme import Scheme

SCHEMES: dict[str, Scheme] = {
    scheme.id: scheme
    for family in (iterated, theta, classical, transport)
    for scheme in family.SCHEMES
}
SCHEMES[classical.VERLET.id] = classical.VERLET
SCHEME_IDS = (*SCHEMES, "custom")
