"""What n samples say about the next one: each row's centre and spread, and the tail of the worst row."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.optimize import brentq
from scipy.special import betainc

from mjcc_core.arrays import Floats

_BANDWIDTHS = (1e-3, 1, 2, 4, 8, 1e3)
"""In slots. They run from no smoothing to one figure for all."""

_LEAST_TAIL = 12
"""Scores from which a tail is fitted. Fewer make the margin erratic, and more reach into the bulk."""


@dataclass(frozen=True, eq=False)
class Spreads:
    """`residual`, with the axes (sample, row), is how many spreads a sample lies above the centre of the
    other samples. It is distributed nearly as an unseen sample's is. A row that never varies has no spread,
    and a residual of −∞."""

    centre: Floats
    spread: Floats
    residual: Floats


def fit_spreads(values: Floats, runs: int = 0) -> Spreads:
    """`values` has the axes (sample, row). If its rows are `runs` runs of slots, nearby slots lend each other
    their data, and so do the runs, unless that clearly predicts left-out samples worse."""
    n, mean = len(values), values.mean(axis=0)
    varies = np.ptp(values, axis=0) > 1e-12 * np.abs(values).max(axis=0)
    centre, spread, residual = mean.copy(), np.zeros_like(mean), np.full(values.shape, -math.inf)
    if not varies.any():
        return Spreads(centre, spread, residual)
    kernels = None
    if runs:
        kernels = _kernels(runs, len(mean) // runs)[:, varies][:, :, varies]
        kernels = kernels / kernels.sum(axis=1, keepdims=True)
    values = values[:, varies]
    variance = values.var(axis=0)

    def others(own: Floats) -> Floats:
        """For each kernel and sample, the smoothed mean of the other samples."""
        left_out = (own.sum(axis=0) - own) / (n - 1)
        return left_out[None] if kernels is None else left_out @ kernels

    centres = others(values)
    best = centres[_smoothest((values - centres) ** 2 / variance)]
    centre[varies] = best.mean(axis=0)
    squares = (values - centre[varies]) ** 2
    # A row that only one sample moves would otherwise make that sample infinitely far out.
    variances = np.maximum(others(squares), variance / 4)
    chosen = variances[_smoothest(np.log(variances) + squares / variances)]
    spread[varies], residual[:, varies] = np.sqrt(chosen.mean(axis=0)), (values - best) / np.sqrt(chosen)
    return Spreads(centre, spread, residual)


@cache
def _kernels(runs: int, slots: int) -> Floats:
    """Ever smoother weights, with the axes (kernel, row, row)."""
    distance = np.subtract.outer(np.arange(slots), np.arange(slots))
    near = [np.exp(-0.5 * (distance / width) ** 2) for width in _BANDWIDTHS]
    pooling = [np.eye(runs), np.ones((runs, runs))][:runs]
    return np.array([np.kron(across, within) for across in pooling for within in near])


def _smoothest(loss: Floats) -> int:
    """The last kernel whose loss, with the axes (kernel, sample, row), is within chance of the least."""
    by_sample = loss.sum(axis=2)
    excess = by_sample - by_sample[by_sample.sum(axis=1).argmin()]
    error = excess.std(axis=1) / math.sqrt(excess.shape[1] - 1)
    return int(np.flatnonzero(excess.mean(axis=1) <= error)[-1])


class Tail:
    """The distribution of the next score, given n scores that are exchangeable with it.

    The j-th largest is exceeded with probability j / (n + 1). Above the (r + 1)-th largest, the excesses
    count as exponential. Averaging over their unknown rate gives (1 + excess / Σ excesses)^−r, which is
    exact for such a tail, however small r is.
    """

    def __init__(self, scores: Floats, risk: float) -> None:
        n = len(scores)
        self._r = r = max(min(max(_LEAST_TAIL, min(round(2 * risk * n), n // 5)), 3 * n // 5), 1)
        self._ranked, self._chance = np.sort(scores)[::-1], np.arange(1, n + 1) / (n + 1)
        self._total = max(float((self._ranked[:r] - self._ranked[r]).sum()), 1e-9)

    def level(self, risk: float) -> float:
        """The score that is exceeded with this probability."""
        r = self._r
        if risk >= self._chance[r]:
            return float(np.interp(risk, self._chance, self._ranked))
        return float(self._ranked[r] + self._total * ((risk / self._chance[r]) ** (-1 / r) - 1))

    def risk(self, level: float) -> float:
        r = self._r
        if level < self._ranked[r]:
            return float(np.interp(-level, -self._ranked, self._chance))
        return float(self._chance[r] * (1 + (level - self._ranked[r]) / self._total) ** -r)


def risk_to_aim_at(epsilon: float, samples: int, confidence: float | None) -> float:
    """The expected risk at which the true one is at most ε with that confidence, or else on average.

    The true risk of a margin at the j-th largest of n scores is Beta(j, n + 1 − j). No margin has no risk
    at all, so ε = 0 aims at a tenth of the least that the samples can show.
    """
    if not epsilon:
        return 0.1 / (samples + 1)
    if confidence is None:
        return epsilon
    rank = brentq(lambda j: betainc(j, samples + 1 - j, epsilon) - confidence, 1e-12, samples + 1 - 1e-12)
    return rank / (samples + 1)
