"""The mathematics of robustfab, as a plain library: frozen dataclasses in, and out.

Each model is a subpackage. The public names are those in `__all__`, here and there.
"""

from robustfab_models.faults import Fault, InvalidInputError
from robustfab_models.options import Options
from robustfab_models.shop import Operation, Tool
from robustfab_models.termination import Limit, Termination, TerminationReason
from robustfab_models.uncertainty.risk import Distribution, Risk, SimulatedRisk, Simulation

__all__ = [
    "Distribution",
    "Fault",
    "InvalidInputError",
    "Limit",
    "Operation",
    "Options",
    "Risk",
    "SimulatedRisk",
    "Simulation",
    "Termination",
    "TerminationReason",
    "Tool",
]
