"""Summaries of samples, with 95% intervals."""

import math
from statistics import NormalDist

import numpy as np

from ...core.arrays import Flags, Floats
from .report import Difference, Distribution, Share

_Z = NormalDist().inv_cdf(0.975)


def share_of(hits: int, trials: int) -> Share:
    """With Wilson's interval."""
    share, pull = hits / trials, _Z**2 / trials
    centre = (share + pull / 2) / (1 + pull)
    half = math.sqrt(pull * share * (1 - share) + pull**2 / 4) / (1 + pull)
    low = 0.0 if hits == 0 else centre - half
    return Share(share=share, low=low, high=1.0 if hits == trials else centre + half)


def mean_of(values: Floats) -> Difference:
    """With the normal interval."""
    mean, half = _mean(values), _Z * _spread(values) / math.sqrt(len(values))
    return Difference(mean=mean, low=mean - half, high=mean + half)


def paired_shares(first: Flags, second: Flags) -> Difference:
    """The share of `second` less that of `first`, with Agresti and Min's interval.

    Half a count is added to each cell, so that rare disagreements do not give it zero width.
    """
    gained, lost = int((second & ~first).sum()), int((first & ~second).sum())
    count = len(first) + 2
    centre = (gained - lost) / count
    half = _Z * math.sqrt(gained + lost + 1 - (gained - lost) ** 2 / count) / count
    mean = (gained - lost) / len(first)
    return Difference(mean=mean, low=max(-1.0, centre - half), high=min(1.0, centre + half))


def distribution_of(values: Floats) -> Distribution:
    ordered = np.sort(values)
    p05, p50, p95 = np.quantile(ordered, [0.05, 0.5, 0.95]).tolist()
    # The worst 5% may end within a scenario, which then counts in part.
    tail = 0.05 * len(ordered)
    weights = np.clip(tail - np.arange(math.ceil(tail)), 0, 1)
    beyond = float(weights @ (ordered[::-1][: len(weights)] - ordered[-1])) / tail
    mean, most = mean_of(values), float(ordered[-1])
    return Distribution(
        mean=mean.mean,
        mean_low=mean.low,
        mean_high=mean.high,
        std=_spread(values),
        min=float(ordered[0]),
        p05=p05,
        p50=p50,
        p95=p95,
        cvar95=most + beyond,
        max=most,
    )


def _mean(values: Floats) -> float:
    """Taken from the first value, so that a constant sample gives that constant exactly."""
    return float(values[0] + (values - values[0]).mean())


def _spread(values: Floats) -> float:
    return float((values - values[0]).std(ddof=1)) if len(values) > 1 else 0.0
