"""How promising a point is, and the search for the most promising one.

Every criterion has a bound. A point's promise is how far it takes the goals below theirs (the
product, with several), times the chance that it does so and keeps all other criteria within theirs.
That one measure serves for meeting the specs, for one goal and for filling a gap in a front.
"""

import warnings
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.optimize import Bounds, minimize
from scipy.special import log_ndtr

from sizewright.core.algorithms.strategies.forecast import Forecast
from sizewright.core.arrays import Floats, Ints

_ROUGH, _FINEST = 1e-3, 1e-12  # a climb's tolerances
_DARING = 2.5  # stretches the goals' deviations: models tuned on their own proposals are too sure
_SURE = 6.0  # deviations of margin, past which nothing more is gained


@dataclass(frozen=True)
class Aim:
    """On the forecast's scales, one value a criterion."""

    bounds: Floats  # infinite where a criterion doesn't count
    goals: Ints  # the criteria to take as far below their bounds as possible
    doubts: Floats  # added to the deviations, so that a distant bound can't drown the others


class Promise:
    def __init__(self, forecast: Forecast, aim: Aim) -> None:
        self._forecast = forecast
        self._outputs = np.flatnonzero(np.isfinite(aim.bounds[forecast.criterion]))
        criteria = forecast.criterion[self._outputs]
        counted, self._starts, self._slot = np.unique(criteria, True, True)
        self._bounds, self._doubts = aim.bounds[criteria], aim.doubts[criteria]
        self._daring = np.where(np.isin(criteria, aim.goals), _DARING, 1.0)
        self._goals = np.flatnonzero(np.isin(counted, aim.goals))

    def __call__(self, x: Floats) -> Floats:
        """The logarithm of each point's promise."""
        if not len(self._outputs):
            return np.zeros(len(x))
        margins, gains, _ = self._terms(x)
        return log_ndtr(margins).sum(axis=1) + np.log(gains).sum(axis=1)

    def climb(self, start: Floats, low: Floats, high: Floats) -> Floats:
        """A local maximum within a box.

        Each criterion's margin (in deviations) and each goal's gain are unknowns beside the point,
        tied to it by a constraint for each piece. That stays well scaled however sure a model is.
        """
        if not len(self._outputs) or not len(free := np.flatnonzero(high > low)):
            return start
        margins, gains, sizes = (terms[0] for terms in self._terms(start[None]))
        reach = (high - low)[free] / 2
        moves, sureness = slice(len(free)), slice(len(free), len(free) + len(margins))
        growth = slice(sureness.stop, None)
        owned = np.eye(len(margins))[self._slot]
        gained = owned[:, self._goals] * gains
        sizes = sizes + gained.sum(axis=1)
        doubt = self._forecast.predict(start[None])[1][0, self._outputs] + self._doubts
        # A sure model deserves its exact optimum.
        tolerance = float(np.clip(0.1 * (doubt / sizes).max() ** 2, _FINEST, _ROUGH))

        def point(unknowns: Floats) -> Floats:
            x = start.copy()
            x[free] += reach * unknowns[moves]
            return x

        def loss(unknowns: Floats) -> tuple[float, Floats]:
            margin, slope = unknowns[sureness], np.zeros(len(unknowns))
            chance = log_ndtr(margin)
            slope[sureness] = -np.exp(-(margin**2) / 2 - chance) / np.sqrt(2 * np.pi)
            slope[growth] = -1.0
            return -float(chance.sum() + unknowns[growth].sum()), slope

        @lru_cache(maxsize=1)
        def slack(key: bytes) -> tuple[Floats, Floats]:
            unknowns = np.frombuffer(key)
            means, deviations, rising, widening = (
                part[self._outputs] for part in self._forecast.linearize(point(unknowns))
            )
            margin, gain = owned @ unknowns[sureness], gained * np.exp(unknowns[growth])
            deviations = deviations * self._daring + self._doubts
            moving = (rising + (margin * self._daring)[:, None] * widening)[:, free] * reach
            room = self._bounds - means - margin * deviations - gain.sum(axis=1)
            slopes = np.hstack([moving, owned * deviations[:, None], gain])
            return room / sizes, slopes / -sizes[:, None]

        least = [(low - start)[free] / reach, np.minimum(margins, 0) - 30, np.full(len(gains), -10)]
        most = [(high - start)[free] / reach, np.full(len(margins), _SURE), np.full(len(gains), 15)]
        with warnings.catch_warnings(action="ignore"):  # SLSQP reports its own rounding at bounds
            found = minimize(
                loss,
                np.concatenate([0 * reach, np.minimum(margins, _SURE), 0 * gains]),
                jac=True,
                method="SLSQP",
                bounds=Bounds(np.concatenate(least), np.concatenate(most)),
                constraints={
                    "type": "ineq",
                    "fun": lambda unknowns: slack(unknowns.tobytes())[0],
                    "jac": lambda unknowns: slack(unknowns.tobytes())[1],
                },
                options={"maxiter": 25 if tolerance > _ROUGH / 10 else 100, "ftol": tolerance},
            )
        return np.clip(point(found.x), low, high) if np.isfinite(found.x).all() else start

    def _terms(self, x: Floats) -> tuple[Floats, Floats, Floats]:
        """Each criterion's margin, each goal's best gain to try for, and each piece's scale."""
        means, deviations = (part[:, self._outputs] for part in self._forecast.predict(x))
        deviations = deviations * self._daring + self._doubts
        margins = np.clip((self._bounds - means) / deviations, -1e4, 1e9)
        # Close to the gain that makes gain times chance greatest.
        tried = (margins + np.hypot(margins, 2)) / 2
        tried -= np.minimum(tried / 4, 2)
        gains = np.minimum.reduceat(tried * deviations, self._starts, axis=1)
        gains[:, np.setdiff1d(np.arange(len(self._starts)), self._goals)] = 0
        margins -= gains[:, self._slot] / deviations
        sizes = deviations + np.abs(self._bounds - means) / _SURE
        return np.minimum.reduceat(margins, self._starts, axis=1), gains[:, self._goals], sizes
