"""Gaussian processes that find out for themselves how much of a quantity is a quadratic.

The covariance is a weighted sum: a constant, a plane, squares, all products of two variables, a
round bowl, a Matérn 5/2 term with a length for each variable, noise, and noise that grows with the
distance, as the error of a quadratic does. The likelihood sets the weights, so a smooth quantity
gets a quadratic model, a wavy one an interpolant and a rugged one a smoothed trend.

Points are expected about the origin, at a typical distance of one.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from sizewright.core.arrays import Bools, Floats, Ints

# A row of parameters: the logarithms of these weights, then of each variable's 1 / length².
_USUAL_WEIGHTS = np.log([1.0, 0.3, 0.02, 0.02, 0.3, 1.0, 1e-4, 1e-4])
_POLYNOMIALS, _MATERN, _NOISE, _REMOTE, _LENGTHS = slice(5), 5, 6, 7, slice(8, None)
_USUAL_LENGTH = -1.0
_ABSENT, _ROUNDING, _HEAVIEST = -34.0, -26.0, 16.0
# Shorter lengths than these would chase ripples, which are better taken for noise.
_SHORTEST, _SHORTEST_COMMON = 4.0, 1.0
_JITTER = 1e-14
_MATERIAL_NOISE = 1e-4  # as a share of the values' variance; less is only rounding


@dataclass(frozen=True)
class Tuning:
    """Parameters, one row a process, that follow the likelihood a step at a time (Rprop)."""

    parameters: Floats
    strides: Floats  # each one's last move

    def suits(self, dimension: int) -> bool:
        return self.parameters.shape[1:] == (len(_USUAL_WEIGHTS) + dimension,)

    @classmethod
    def usual(cls, processes: int, dimension: int) -> "Tuning":
        row = np.concatenate([_USUAL_WEIGHTS, np.full(dimension, _USUAL_LENGTH)])
        return cls(np.tile(row, (processes, 1)), np.full((processes, len(row)), 0.3))

    def stepped(self, slopes: Floats) -> "Tuning":
        growth = np.where(slopes * self.strides > 0, 1.3, 0.5)
        strides = np.copysign(np.clip(np.abs(self.strides) * growth, 0.04, 1.0), slopes)
        parameters = np.clip(self.parameters + strides, _ABSENT, _HEAVIEST)
        lengths = parameters[:, _LENGTHS]
        lengths -= np.maximum(lengths.mean(axis=1, keepdims=True) - _SHORTEST_COMMON, 0)
        np.minimum(lengths, _SHORTEST, out=lengths)
        return Tuning(parameters, strides)


def exact_trend(count: int, dimension: int) -> Floats | None:
    """Parameters for the richest polynomial that `count` values can put to the test.

    Tuning can't get there by small steps: the likelihood rises only once all else has gone.
    """
    products = dimension * (dimension + 1) // 2
    unknowns = 1 + np.array([0, dimension, 2 * dimension, dimension + products, dimension + 1])
    if not (testable := unknowns + 2 <= count)[1]:
        return None
    parameters = np.full(len(_USUAL_WEIGHTS) + dimension, _ABSENT)
    parameters[_POLYNOMIALS][testable] = 0.0
    parameters[_NOISE], parameters[_LENGTHS] = _ROUNDING, _USUAL_LENGTH
    return parameters


class Sites:
    """Where there are values, followed by where values are awaited."""

    def __init__(self, points: Floats) -> None:
        self.points, self.squares = points, points**2
        self.bowl = self.squares.sum(axis=1)
        self.remoteness = self.bowl**3
        self.square_weight = points.shape[1] / 3
        self.polynomials = self.polynomials_at(points)

    def polynomials_at(self, points: Floats) -> Floats:
        terms = np.ones((5, len(points), len(self.points)))
        terms[1] = points @ self.points.T
        terms[2] = self.square_weight * points**2 @ self.squares.T
        terms[3] = terms[1] ** 2
        terms[4] = np.outer((points**2).sum(axis=1), self.bowl)
        return terms

    def distances(self, points: Floats, inverse_squares: Floats) -> Floats:
        """Scaled so that they go straight into `_matern`."""
        scaled = 5 * inverse_squares
        squared = (-2 * points * scaled) @ self.points.T
        squared += (points**2 @ scaled)[:, None]
        squared += self.squares @ scaled
        return np.sqrt(np.maximum(squared, 0.0, out=squared), out=squared)


class Process:
    """One covariance, factorised over the `used` sites. Several quantities may share it."""

    def __init__(self, sites: Sites, used: Bools, parameters: Floats) -> None:
        self.sites, self.used, self.parameters = sites, used, parameters
        self.weights = weights = np.exp(parameters)
        self._matern, self._decay = _matern(sites.distances(sites.points, weights[_LENGTHS]))
        covariance = np.tensordot(weights[_POLYNOMIALS], sites.polynomials, 1)
        covariance += weights[_MATERN] * self._matern
        if not used.all():
            covariance *= np.outer(used, used)
        diagonal, jitter, failed = covariance.diagonal().copy(), _JITTER, True
        noise = weights[_NOISE] + weights[_REMOTE] * sites.remoteness
        while failed:
            self.noise = weights[_NOISE] + jitter * diagonal.min(where=used, initial=1.0)
            np.fill_diagonal(covariance, diagonal * (1 + jitter) + noise)
            factor, failed = lapack.dpotrf(covariance, lower=True)
            jitter *= 100
        self.whitener: Floats = lapack.dtrtri(factor, lower=True, overwrite_c=True)[0] * used

    def whiten(self, values: Floats) -> Floats:
        return self.whitener[: len(values), : len(values)] @ values

    def variances(self, values: Floats) -> Floats:
        """The likeliest scale of the covariance for each column of centred values."""
        count = max(int(self.used[: len(values)].sum()), 1)
        return np.maximum((self.whiten(values) ** 2).sum(axis=0) / count, 1e-200)

    def evidence(self, values: Floats) -> float:
        """The log likelihood of the first column, but for a constant."""
        known = self.used[: len(values)]
        widths = self.whitener.diagonal()[: len(values)][known]
        return float(np.log(widths).sum() - known.sum() * np.log(self.variances(values)[0]) / 2)

    def coefficients(self, values: Floats) -> Floats:
        return self.whitener[: len(values)].T @ self.whiten(values)

    def slopes(self, values: Floats) -> Floats:
        """The gradient of the log posterior of the parameters."""
        known, sites, weights = slice(len(values)), self.sites, self.weights
        whitener = self.whitener[known, known]
        fitted = self.coefficients(values)[known] / np.sqrt(self.variances(values))
        pull = (fitted / values.shape[1]) @ fitted.T - whitener.T @ whitener
        slopes = np.empty(len(weights))
        slopes[_POLYNOMIALS] = np.einsum("kij,ij->k", sites.polynomials[:, known, known], pull)
        slopes[_MATERN] = np.einsum("ij,ij", self._matern[known, known], pull)
        slopes[_NOISE] = np.trace(pull)
        slopes[_REMOTE] = pull.diagonal() @ sites.remoteness[known]
        pull *= self._decay[known, known]
        points = sites.points[known]
        spans = pull.sum(axis=1) @ points**2 - ((pull @ points) * points).sum(axis=0)
        slopes[_LENGTHS] = -weights[_MATERN] * spans
        return slopes * weights / 2 + _prior_slopes(self.parameters)


class Predictor:
    """Fitted processes side by side, with one output for each column of their values."""

    def __init__(self, processes: Sequence[Process], values: Sequence[Floats]) -> None:
        pairs = list(zip(processes, values, strict=True))
        self._sites = processes[0].sites
        self._owner = np.repeat(np.arange(len(pairs)), [block.shape[1] for block in values])
        self._weights = np.array([process.weights for process in processes])
        self._noise = np.array([process.noise for process in processes])
        self._whiteners = np.array([process.whitener for process in processes])
        self._coefficients = np.vstack([process.coefficients(block).T for process, block in pairs])
        self._scales = np.sqrt(np.concatenate([p.variances(block) for p, block in pairs]))
        self._value_variances = np.concatenate([block.var(axis=0) for block in values])
        self._pulled = np.concatenate([self._owner, np.arange(len(pairs))])

    def predict(self, points: Floats) -> tuple[Floats, Floats]:
        """Means and deviations: one row a point, one column an output."""
        polynomials = np.tensordot(
            self._weights[:, _POLYNOMIALS], self._sites.polynomials_at(points), 1
        )
        means = np.empty((len(points), len(self._owner)))
        explained = np.empty((len(points), len(self._weights)))
        for index, weights in enumerate(self._weights):
            matern = _matern(self._sites.distances(points, weights[_LENGTHS]))[0]
            covariance, own = polynomials[index] + weights[_MATERN] * matern, self._owner == index
            means[:, own] = covariance @ self._coefficients[own].T
            explained[:, index] = ((covariance @ self._whiteners[index].T) ** 2).sum(axis=1)
        return means, self._deviations(points, explained)[:, self._owner] * self._scales

    def noise_share(self, point: Floats) -> float:
        """How much of the doubt at a point is noise, which no further values would remove."""
        noise = self._noise[self._owner] * self._scales**2
        material = noise / (noise + _MATERIAL_NOISE * self._value_variances)
        return float(np.mean(material * noise / self.predict(point[None])[1] ** 2))

    def linearize(self, point: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """At one point: each output's mean and deviation, then their gradients."""
        sites, weights, owner = self._sites, self._weights, self._owner
        offsets = point - sites.points
        matern, decay = _matern(np.sqrt(5 * weights[:, _LENGTHS] @ (offsets**2).T))
        polynomials = sites.polynomials_at(point[None])[:, 0]
        covariance = weights[:, _POLYNOMIALS] @ polynomials + weights[:, _MATERN, None] * matern
        white = self._whiteners @ covariance[:, :, None]
        deviations = self._deviations(point[None], (white**2).sum(axis=1).T)[0]
        influence = (white.transpose(0, 2, 1) @ self._whiteners)[:, 0]

        mixes = np.concatenate([self._coefficients, influence])
        gradients = self._gradients(mixes, self._pulled, point, offsets, decay, polynomials[1])
        half_prior = point * (
            weights[:, 1:2]
            + 2 * sites.square_weight * weights[:, 2:3] * point**2
            + 2 * (weights[:, 3:4] + weights[:, 4:5]) * (point @ point)
        )
        widening = (half_prior - gradients[len(owner) :]) / deviations[:, None]
        return (
            (self._coefficients * covariance[owner]).sum(axis=1),
            deviations[owner] * self._scales,
            gradients[: len(owner)],
            widening[owner] * self._scales[:, None],
        )

    def _gradients(
        self, mixes: Floats, of: Ints, point: Floats, offsets: Floats, decay: Floats, dots: Floats
    ) -> Floats:
        """For each row of `mixes`, the gradient of that mix of one process's covariances."""
        sites, weights = self._sites, self._weights[of]
        return (
            (mixes * (weights[:, 1:2] + 2 * weights[:, 3:4] * dots)) @ sites.points
            + (mixes @ sites.squares) * (2 * sites.square_weight * point * weights[:, 2:3])
            + np.outer((mixes @ sites.bowl) * weights[:, 4], 2 * point)
            - ((mixes * decay[of]) @ offsets) * (weights[:, _LENGTHS] * weights[:, _MATERN, None])
        )

    def _deviations(self, points: Floats, explained: Floats) -> Floats:
        terms = np.ones((len(points), _MATERN + 1))
        terms[:, 1] = (points**2).sum(axis=1)
        terms[:, 2] = self._sites.square_weight * (points**4).sum(axis=1)
        terms[:, 3] = terms[:, 4] = terms[:, 1] ** 2
        prior = terms @ self._weights[:, : _MATERN + 1].T
        return np.sqrt(np.maximum(prior - explained, 0.0) + self._noise)


def _matern(distances: Floats) -> tuple[Floats, Floats]:
    """The correlation, and minus twice its derivative by the squared distance in lengths."""
    falling = np.exp(-distances)
    decay = (1 + distances) * falling
    falling *= distances**2 / 3
    return falling + decay, decay * (5 / 3)


def _prior_slopes(parameters: Floats) -> Floats:
    """The weights are almost free. Lengths are pulled together, lest few points overfit them.

    The pull weakens as they part, so that a variable can turn out not to matter at all.
    """
    lengths = parameters[_LENGTHS]
    common = lengths.mean()
    return np.concatenate(
        [
            0.01 * (_USUAL_WEIGHTS - parameters[: len(_USUAL_WEIGHTS)]),
            (common - lengths) / (0.6 + 0.8 * lengths.var())
            + (_USUAL_LENGTH - common) / (3 * len(lengths)),
        ]
    )
