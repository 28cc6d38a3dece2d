"""Which schemes a test of every scheme should take."""

from solvers.schemes import SCHEMES
from thetalab import Experiment


def runnable(**settings):
    experiment = Experiment(**settings)
    return [id for id in SCHEMES if experiment.objection(id) is None]
