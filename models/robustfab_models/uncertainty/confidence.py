"""How far a simulated share can be trusted."""

import math

_Z = 1.959963984540054


def wilson_interval(hits: int, trials: int) -> tuple[float, float]:
    """The 95% interval for a share. Unlike the normal one, it is sound near 0 and 1."""
    centre = hits + _Z**2 / 2
    spread = _Z * math.sqrt(hits * (trials - hits) / trials + _Z**2 / 4)
    low, high = (centre - spread) / (trials + _Z**2), (centre + spread) / (trials + _Z**2)
    return low if hits else 0.0, high if hits < trials else 1.0
