"""What the search for a design knows so far. Between rounds, this is all of its state."""

from collections.abc import Sequence
from dataclasses import dataclass

from robustfab_models.buffers.result import BufferDesign, MachineShares
from robustfab_models.termination import Limit


@dataclass
class DesignState:
    """robustfab/store/v1/checkpoint.proto mirrors this, and describes every field."""

    rounds: int = 0
    next_pieces: int = 0
    finished: bool = False
    limit: Limit | None = None
    centre: Sequence[float] = ()
    design: BufferDesign | None = None
    curve: Sequence[BufferDesign] = ()
    machines: Sequence[MachineShares] = ()
    pieces: int = 0
    days: int = 0
