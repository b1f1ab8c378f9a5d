"""Models of every criterion in a neighbourhood, each on the scale that suits it."""

from dataclasses import dataclass

import numpy as np

from sizewright.core.algorithms.strategies.neighbourhood import Neighbourhood
from sizewright.core.arrays import Bools, Floats
from sizewright.core.surrogates.trend_process import Predictor, Process, Sites, Tuning, exact_trend
from sizewright.core.surrogates.warps import Warp, likeliest_warp, middle_of

_MOST_PROCESSES = 16  # with more criteria than this, they all share one covariance
_MOST_OUTPUTS = 120
_CONVINCING = 3.0  # the gain in log likelihood for which a tuned covariance is given up


def process_count(criteria: int) -> int:
    return criteria if criteria <= _MOST_PROCESSES else 1


def capacity(criteria: int, dimension: int) -> int:
    """How many designs to model: enough to be of use, and few enough to be quick."""
    quick = 260 / process_count(criteria) ** 0.5
    return int(min(20 + 12 * dimension, max(quick, 20 + 2 * dimension), 400))


class Forecast:
    """Its outputs are the pieces that may bind, warped; `criterion` says whose piece each is.

    After the problem's own criteria comes one for failure, where designs nearby have failed.
    """

    def __init__(self, near: Neighbourhood, centre: int, pending: Floats, tuning: Tuning) -> None:
        self._origin = near.x[centre]
        self._spread = np.quantile(np.linalg.norm(near.x - self._origin, axis=1), 0.25) or 1.0
        sites = Sites(self._local(np.vstack([near.x, pending])))
        share = max(_MOST_OUTPUTS // len(near.pieces), 1)
        blocks = [_binding(piece.reshape(len(piece), -1), centre, share) for piece in near.pieces]
        self._modelled = [bool(np.isfinite(block).all(axis=1).any()) for block in blocks] + [True]
        groups = [[block] for block in blocks]
        if process_count(len(blocks)) < len(blocks):
            groups = [[_filled(block) for block in blocks]]
        if (failed := np.isnan(near.scores.criteria).any(axis=1)).any():
            groups.append([np.where(failed, 1.0, -1.0)[:, None]])

        fitter = _Fitter(sites, centre)
        fits = [fitter.likeliest(*pair) for pair in zip(groups, tuning.parameters, strict=False)]
        parameters, slopes = tuning.parameters.copy(), np.zeros_like(tuning.parameters)
        parameters[: len(fits)] = [fit.process.parameters for fit in fits]
        slopes[: len(fits)] = [fit.process.slopes(fit.values) for fit in fits]
        self.tuning = Tuning(parameters, tuning.strides).stepped(slopes)  # for the next forecast

        widths = [block.shape[1] for group in groups for block in group]
        self.criterion = np.repeat(np.arange(len(widths)), widths)
        self._warps = [warp for fit in fits for warp in fit.warps]
        self._means = np.concatenate([fit.middle for fit in fits])
        self._predictor = Predictor([fit.process for fit in fits], [fit.values for fit in fits])

    def warp(self, criteria: Floats) -> Floats:
        """A value of each criterion on its model's scale, or infinity without a model."""
        padded = np.where(self._modelled, np.append(criteria, 0.0), np.inf)
        return np.array([warp(value) for warp, value in zip(self._warps, padded, strict=False)])

    def predict(self, x: Floats) -> tuple[Floats, Floats]:
        means, deviations = self._predictor.predict(self._local(x))
        return means + self._means, deviations

    def linearize(self, x: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        means, deviations, rising, widening = self._predictor.linearize(self._local(x))
        return means + self._means, deviations, rising / self._spread, widening / self._spread

    def noise_share(self, x: Floats) -> float:
        return self._predictor.noise_share(self._local(x))

    def _local(self, x: Floats) -> Floats:
        return (x - self._origin) / self._spread


@dataclass(frozen=True)
class _Fit:
    process: Process
    warps: list[Warp]  # one for each block of pieces
    middle: Floats
    values: Floats  # warped, less their middle
    evidence: float


class _Fitter:
    def __init__(self, sites: Sites, centre: int) -> None:
        self._sites, self._centre = sites, centre
        self._exact: dict[bytes, Process] = {}  # by the sites that have values

    def likeliest(self, group: list[Floats], parameters: Floats) -> _Fit:
        """With the tuned covariance, or with an exact polynomial if that is clearly likelier."""
        sites, known = self._sites, np.asarray(np.isfinite(np.hstack(group)).all(axis=1))
        used = np.concatenate([known, np.ones(len(sites.points) - len(known), bool)])
        tuned = self._fit(Process(sites, used, parameters), group, known)
        if (trend := exact_trend(int(known.sum()), sites.points.shape[1])) is None:
            return tuned
        if (key := known.tobytes()) not in self._exact:
            self._exact[key] = Process(sites, used, trend)
        exact = self._fit(self._exact[key], group, known)
        return exact if exact.evidence > tuned.evidence + _CONVINCING else tuned

    def _fit(self, process: Process, group: list[Floats], known: Bools) -> _Fit:
        warps = [_warp(process, block, self._centre) for block in group]
        warped = np.hstack([warp(block) for warp, block in zip(warps, group, strict=True)])
        middle = middle_of(warped[known]) if known.any() else np.zeros(warped.shape[1])
        values = np.where(known[:, None], warped - middle, 0.0)
        stretch = float(warps[0].log_slope(group[0][known, 0]).sum())
        return _Fit(process, warps, middle, values, process.evidence(values) + stretch)


def _binding(pieces: Floats, centre: int, count: int) -> Floats:
    """The pieces that are the worst at some design nearby, or nearly so at the centre."""
    if pieces.shape[1] == 1:
        return pieces
    filled = np.nan_to_num(pieces, nan=-np.inf)
    worst = filled[np.isfinite(pieces).all(axis=1)].argmax(axis=1)
    ranked = np.argsort(-filled[centre], kind="stable")
    wanted = dict.fromkeys([*ranked[:2].tolist(), *worst.tolist(), *ranked[: count // 4].tolist()])
    return pieces[:, list(wanted)[:count]]


def _filled(block: Floats) -> Floats:
    """Criteria that share a process share its sites, so a missing value is taken as the worst."""
    return np.where(np.isnan(block), np.nan_to_num(np.fmax.reduce(block, axis=0)), block)


def _warp(process: Process, block: Floats, centre: int) -> Warp:
    reference = block[centre, 0]
    if np.isnan(reference):
        reference = np.nan_to_num(np.fmin.reduce(block[:, 0]))
    return likeliest_warp(process, block, float(reference))
