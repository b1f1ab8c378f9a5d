"""The state of a trust-region search, and how results change it."""

from dataclasses import dataclass, field, fields, replace

import numpy as np

from sizewright.core.algorithms.contract import State
from sizewright.core.arrays import Floats
from sizewright.core.problem import Problem
from sizewright.core.ranking import MISSING

FIRST_RADIUS, _WIDEST, _NARROWEST = 0.3, 0.5, 1e-9
_NARROWEST_ON_FRONT = 0.005
# The relative gains that keep a round going.
_WORTHWHILE_VIOLATION, _WORTHWHILE_GOAL = 0.02, 0.002


def _nothing() -> Floats:
    return np.empty(0)


@dataclass(frozen=True)
class Region:
    """Times count the designs that have been simulated."""

    number: int = 0  # of the round
    began: int = 0  # designs from before then inform the models, but don't lead
    seen: int = 0
    gained: int = 0  # when the last worthwhile gain came
    merit: Floats = field(default_factory=lambda: np.full(2, np.inf))  # as it was then
    centre: Floats = field(default_factory=_nothing)
    radius: float = FIRST_RADIUS
    misses: int = 0
    noise: float = 0.0  # its share in the doubt about the latest proposal
    units: Floats = field(default_factory=_nothing)  # see `aims.spreads`
    parameters: Floats = field(default_factory=_nothing)  # the models' `Tuning`
    strides: Floats = field(default_factory=_nothing)

    @classmethod
    def read(cls, state: State) -> "Region":
        return cls(**{key.name: state[key.name] for key in fields(cls) if key.name in state})

    def led_by(self, centre: Floats, row: int, time: int, problem: Problem) -> "Region":
        """Wider after a long step that paid, and narrower after steps that didn't.

        What noise explains is no reason to narrow: the trend of a rugged goal shows only from afar.
        """
        space = problem.space
        if row >= self.seen:
            stride = float(np.abs(centre - self.centre).max())
            timid = stride < self.radius / 10  # it taught the models little, so it counts as a miss
            kept = (0.9 if timid else 0.95) * min(30 * stride / self.radius, 1) ** 0.4
            kept **= 1 - self.noise
            radius = min(max(2 * stride, kept * self.radius), 1.6 * self.radius)
            radius = max(radius, stride / 10)  # after a leap
            misses = self.misses + 1 if timid else 0
        else:
            missed, halving = time - self.seen, max(5, space.dimension)
            radius = self.radius * 0.5 ** (missed * (1 - 0.8 * self.noise) / halving)
            misses = self.misses + missed
        two_cells = min(2 / variable.size for variable in space.variables)
        radius = min(max(radius, two_cells), _WIDEST)
        return replace(self, centre=centre, seen=time, radius=radius, misses=misses)

    def with_merit(self, merit: Floats) -> "Region":
        if merit.tolist() > self.merit.tolist():  # more corners have corrected an estimate
            return replace(self, merit=merit)
        violation, goal = merit
        if self.merit[0] > 0:
            gained = violation + _WORTHWHILE_VIOLATION * (violation % MISSING) < self.merit[0]
        else:
            gained = goal + _WORTHWHILE_GOAL * abs(goal) < self.merit[1]
        return replace(self, merit=merit, gained=self.seen) if gained else self

    def on_front(self, centre: Floats, joined: int, time: int) -> "Region":
        """`joined` of the new designs have entered the front. There is one round, without end."""
        missed = time - self.seen - joined
        radius = min(self.radius * 1.2 ** min(joined, 10) * 0.9**missed, _WIDEST)
        return replace(
            self,
            began=0,
            seen=time,
            gained=time,
            centre=centre,
            radius=radius if radius > _NARROWEST_ON_FRONT else FIRST_RADIUS,
            misses=0 if joined else self.misses + missed,
        )

    def stalled(self, problem: Problem) -> bool:
        patience = 20 + 3 * problem.space.dimension + 2 * problem.workers
        return self.radius < _NARROWEST or self.seen - self.gained > patience

    @property
    def hops(self) -> bool:
        """Whether this round begins about the best design, and not anywhere."""
        return self.number % 2 == 1

    def following(self, time: int, rng: np.random.Generator) -> "Region":
        shrunk = 1.0 if self.hops else 0.2 ** rng.random()
        return Region(self.number + 1, began=time, radius=shrunk * FIRST_RADIUS)

    def renewed(self) -> "Region":
        radius = self.radius if self.radius >= _NARROWEST else FIRST_RADIUS
        return replace(self, gained=self.seen, radius=radius)

    def wants_leap(self, rng: np.random.Generator) -> bool:
        """While only polish is left, half of the designs look for a better valley."""
        return self.seen - self.gained > 5 + len(self.centre) and rng.random() < 0.5

    def wants_bold_step(self, rng: np.random.Generator) -> bool:
        """After misses, a long step sometimes shows more than the most promising one."""
        return self.misses >= 2 and rng.random() < 0.4 + 0.4 * self.noise
