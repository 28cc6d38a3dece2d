"""θ-Lab: finite-difference time stepping, centred on the iterated Crank–Nicolson family.

>>> from thetalab import Experiment, simulate
>>> run = simulate(Experiment(schemes="icn"))
>>> f"{run['icn'].errors['linf']:.3e}"
'5.813e-04'
"""

from thetalab import namesakes

__version__ = "1.0.0"

with namesakes.set_aside():
    from solvers.errors import InputError, SettingError
    from solvers.experiment import Experiment
    from solvers.studies.convergence_table import converge
    from solvers.studies.papers import reproduce
    from solvers.studies.simulation import Result, Simulation, simulate
    from solvers.studies.stability.report import stability
    from thetalab.files import compare, export, infer
    from thetalab.notebook import figure

__all__ = [
    "Experiment",
    "InputError",
    "Result",
    "SettingError",
    "Simulation",
    "compare",
    "converge",
    "export",
    "figure",
    "infer",
    "reproduce",
    "simulate",
    "stability",
]
