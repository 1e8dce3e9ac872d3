"""Algorithm 1: global-best particle swarm optimisation. One particle is a whole deployment."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from uav_outage.model.arrays import Array
from uav_outage.planning.search.descent import Candidate, best_of

__all__ = ["swarm"]

# The paper gives no constants, only that the inertia falls. These are the customary ones.
_FIRST_INERTIA, _LAST_INERTIA = 0.9, 0.4
_OWN_PULL = _SWARM_PULL = 2.0


def swarm(
    particles: Sequence[Candidate],
    judge: Callable[[Array], Sequence[Candidate]],
    iterations: int,
    rng: np.random.Generator,
) -> Iterator[list[Candidate]]:
    """Yield each particle's best after each iteration of [16, 17]. The particles start at rest.

    `judge` scores (particles, n, 2) positions. It may also move them: the hybrid's refines each.
    """
    records = list(particles)
    positions = np.array([particle.positions for particle in particles])
    velocities = np.zeros_like(positions)
    for inertia in np.linspace(_FIRST_INERTIA, _LAST_INERTIA, iterations):
        r1, r2 = rng.random((2, len(records), 1, 1))
        velocities = (
            inertia * velocities
            + _OWN_PULL * r1 * (np.array([record.positions for record in records]) - positions)
            + _SWARM_PULL * r2 * (best_of(records).positions - positions)
        )
        judged = judge(positions + velocities)
        positions = np.array([particle.positions for particle in judged])
        records = [best_of(pair) for pair in zip(records, judged, strict=True)]
        yield records
