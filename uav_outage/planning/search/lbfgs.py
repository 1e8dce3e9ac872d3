"""Limited-memory BFGS, written so that Python and Numba can both run it.

SciPy's spends longer on an iteration than the tuned kernel does on the outage, cannot cap a step,
and holds the interpreter lock.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from uav_outage.model.arrays import Array

__all__ = ["minimise"]

_MEMORY = 12
_WINDOW = 4  # Iterations over which progress is judged.


def minimise(
    objective: Callable[[Any, Array], tuple[float, Array]],
    context: Any,
    start: Array,
    max_step: float,
    tolerance: float,
    rival: float,
    iterations: int,
) -> tuple[Array, float]:
    """Descend `objective(context, x)`, which gives ln P and its gradient, from the vector `start`.

    No coordinate moves more than `max_step` at once. The descent ends when it gains less than
    `tolerance`, or too little to catch up with the value `rival`.
    """
    x = start
    value, gradient = objective(context, x)
    steps, changes = np.zeros((_MEMORY, len(x))), np.zeros((_MEMORY, len(x)))
    curvatures, shares = np.ones(_MEMORY), np.zeros(_MEMORY)
    recent = np.full(_WINDOW, 1e300)
    stored, scale = 0, max_step / 8 / max(np.abs(gradient).max(), 1e-250)

    for iteration in range(iterations):
        direction = -gradient
        oldest = max(stored - _MEMORY, 0)
        for pair in range(stored - 1, oldest - 1, -1):
            i = pair % _MEMORY
            shares[i] = np.dot(steps[i], direction) / curvatures[i]
            direction -= shares[i] * changes[i]
        direction *= scale
        for pair in range(oldest, stored):
            i = pair % _MEMORY
            direction += (shares[i] - np.dot(changes[i], direction) / curvatures[i]) * steps[i]
        direction *= max_step / max(np.abs(direction).max(), max_step)

        for _ in range(12):
            slope = np.dot(gradient, direction)
            new_value, new_gradient = objective(context, x + direction)
            if new_value <= value + 1e-4 * slope:
                break
            direction *= max(-slope / (2 * (new_value - value - slope)), 0.1)
        else:
            break

        change = new_gradient - gradient
        curvature, size = np.dot(direction, change), np.dot(change, change)
        if curvature > 0 and size > 0:
            i = stored % _MEMORY
            steps[i], changes[i], curvatures[i] = direction, change, curvature
            stored, scale = stored + 1, curvature / size
        else:  # On a ridge or a plateau the model is wrong: forget it, and stride out.
            stored = 0
            scale = 3 * np.abs(direction).max() / max(np.abs(new_gradient).max(), 1e-250)
        x, value, gradient = x + direction, new_value, new_gradient

        # Where nearly all is lost, ln P is near 0, and what counts is the share that gets through.
        enough = max(tolerance * min(abs(value), 1.0), 0.03 * (value - rival))
        if recent[iteration % _WINDOW] - value <= enough:
            break
        recent[iteration % _WINDOW] = value
    return x, value
