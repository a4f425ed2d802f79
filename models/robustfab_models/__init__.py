"""The mathematics of robustfab, as a plain library: frozen dataclasses in, and out.

Each model is a subpackage. The public names are those in `__all__`, here and there.
"""

import importlib
from typing import TYPE_CHECKING

from robustfab_models.faults import Fault, InvalidInputError
from robustfab_models.options import Options
from robustfab_models.shop import Operation, Tool
from robustfab_models.termination import Limit, Termination, TerminationReason
from robustfab_models.uncertainty.risk import Distribution, Risk, SimulatedRisk, Simulation

if TYPE_CHECKING:
    from robustfab_models import batching as batching
    from robustfab_models import buffers as buffers
    from robustfab_models import history as history
    from robustfab_models import loading as loading
    from robustfab_models import schedule as schedule
    from robustfab_models import shifts as shifts
else:

    def __getattr__(name: str) -> object:
        """A model is loaded when it is first used, since its solver takes a second to load."""
        if name not in ("batching", "buffers", "history", "loading", "schedule", "shifts"):
            raise AttributeError(name)
        return importlib.import_module(f"{__name__}.{name}")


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
