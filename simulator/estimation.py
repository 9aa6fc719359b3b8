"""Predictive distributions from few records: of capacities, delays and cancellations.

Each train's records are pooled with those of the rest (shrinkage), and each estimate describes the
next record rather than the past ones, which widens it where the records are few.
"""

import math
from collections.abc import Sequence
from statistics import NormalDist

import numpy as np

from ..core import Fuzzy, Percentiles
from ..core.arrays import Floats, floats

_NORMAL = NormalDist()
# How many of a train's own records weigh as much as what the other trains say.
_SPREAD_PRIOR_RECORDS = 12
_DELAY_PRIOR_RECORDS = 10
_CANCELLATION_PRIOR_RECORDS = 50
# With so many records in all, their own shape weighs as much as a normal curve in the lower tail.
_SHAPE_PRIOR_RECORDS = 100
# Where no train has two records, the standard deviation is taken as this share of the mean.
_DEFAULT_VARIATION, _DEFAULT_VARIATION_RECORDS = 0.15, 2
#: So many equal records, and no other, show a capacity that is fixed.
FIXED_AFTER_RECORDS = 20
# A plan may load every section up to its least point at no stated risk. Over all the sections of a
# case, the chances of less room than that add up to this; a plan fills only some of them.
_RISK_BELOW_MINIMA = 0.15
_FLOOR_SHARES = (0.0005, 0.01)
# The shares at which the four points are matched to the prediction; most are in the lower tail.
_MATCHED_SHARES = floats([0.01, 0.02, 0.05, 0.1, 0.2, 0.35, 0.5, 0.75, 0.9])
_GRID = np.array([(low, high) for high in range(41) for low in range(high + 1)]).T / 40
# The drop from the 10th to the 1st percentile, over that from the median to the 10th. It is 0.5 for
# a triangle, and 0.8 for a normal curve.
_LONG_TAIL_RATIO = 1.25
_LEAST_RECORDS_FOR_TAIL = 50
_LEAST_RECORDS_FOR_SKEW = 20
_OUTLIER_CHANCE = 0.01
_DELAY_PERCENTS = (10, 25, 50, 75, 90, 95, 99, 99.9, 100)


class CapacityModel:
    """A location and a scale for each series of capacities, and one shape for all of them.

    The shape is that of the leave-one-out residuals: how far each record lay from what the other
    records of its series predicted. `sections` is the number of sections in the case.
    """

    def __init__(self, series: Sequence[Floats], sections: int) -> None:
        self._floor_share = float(np.clip(_RISK_BELOW_MINIMA / max(1, sections), *_FLOOR_SHARES))
        varying = [_centred(values) for values in series if not _is_fixed(values)]
        squares = sum(len(values) * values.var() / values.mean() ** 2 for values in varying)
        degrees = sum(len(values) - 1 for values in varying) + _DEFAULT_VARIATION_RECORDS
        squares += _DEFAULT_VARIATION_RECORDS * _DEFAULT_VARIATION**2
        self._variation = squares / degrees
        self._prior_records = min(_SPREAD_PRIOR_RECORDS, degrees + 1)
        self._residuals = np.sort(np.concatenate([[], *map(self._residuals_of, varying)]))
        self._outlier_limit = _NORMAL.inv_cdf(_OUTLIER_CHANCE / (len(self._residuals) + 1))
        #: Whether the worst records, over all series, fall further than a straight slope allows.
        self.has_long_tail = _has_long_tail(self._residuals)
        if not self.has_long_tail:  # one train's bad day then says nothing about the others
            self._residuals = self._residuals[self._residuals >= self._outlier_limit]
        shares = [self._floor_share, *_MATCHED_SHARES, 1 - self._floor_share]
        self._shape = np.maximum.accumulate(floats(map(self._quantile, shares)))

    def predict(self, values: Floats) -> Fuzzy:
        """The four points that come closest to the prediction for a series' next capacity."""
        if _is_fixed(values):
            return Fuzzy.of([values[0]])
        centred = _centred(values)
        count, mean = len(values), centred.mean()
        scale = self._scale(count, floats([mean]), floats([count * centred.var()]))
        # No run is counted on for more whole TEU than some record shows.
        ceiling = math.floor(values.max()) + 0.9
        least, *matched, most = np.clip(mean + scale * self._shape, 0, ceiling)
        # The ceiling would push the peak above every record, and few records show no such skew.
        highest_low = mean if count < _LEAST_RECORDS_FOR_SKEW else math.inf
        return _trapezoid(min(least, math.floor(values.min())), floats(matched), most, highest_low)

    def has_outlier(self, values: Floats) -> bool:
        """Whether a series has a record too low to be expected among so many normal ones."""
        if len(values) < 2 or _is_fixed(values):
            return False
        return bool(self._residuals_of(_centred(values)).min() < self._outlier_limit)

    def _scale(self, count: int, mean: Floats, squares: Floats) -> Floats:
        """The predictive scale, from the count, mean and squared deviations of some records."""
        degrees = self._prior_records + count - 1
        variance = (squares + self._prior_records * self._variation * mean**2) / degrees
        widening = _student_over_normal(self._floor_share, degrees)
        scale: Floats = np.sqrt(variance * (1 + 1 / count)) * widening
        return scale

    def _residuals_of(self, values: Floats) -> Floats:
        count = len(values)
        if count < 2:
            return floats([])
        others = (values.sum() - values) / (count - 1)
        squares = count * values.var() - (values - others) ** 2 * (count - 1) / count
        scale = self._scale(count - 1, others, np.maximum(squares, 0))
        residuals: Floats = (values - others) / scale
        return residuals

    def _quantile(self, share: float) -> float:
        """A quantile of the shape. Few residuals cannot make it narrower than a normal curve."""
        normal = _NORMAL.inv_cdf(share)
        count = len(self._residuals)
        if not count:
            return normal
        seen = _predictive_quantile(self._residuals, share)
        if share < 0.5 and seen < normal:
            return seen
        return seen + (normal - seen) * _SHAPE_PRIOR_RECORDS / (count + _SHAPE_PRIOR_RECORDS)


def predict_delays(series: Sequence[Floats]) -> list[Percentiles]:
    """For each series of delays, the percentiles of its next one.

    A percentile with many of the series' records beyond it is the series' own. One with few is
    that of all records, scaled to the series' mean.
    """
    if not series:
        return []
    prior, mean = _DELAY_PRIOR_RECORDS, float(np.concatenate(series).mean()) or 1.0
    scales = [(values.sum() + prior * mean) / (len(values) + prior) for values in series]
    # Each delay is measured against the others of its series, as the next one will be.
    ratios = [v * (len(v) - 1 + prior) / (v.sum() - v + prior * mean) for v in series]
    pooled = np.sort(-np.concatenate(ratios))  # negated, the longest are the lower tail
    # The greatest value is one that four times as many records would hardly have passed.
    rarest = 1 / (4 * len(pooled) + 4)
    beyond = 1 - floats(_DELAY_PERCENTS) / 100
    shape = -floats(_predictive_quantile(pooled, max(share, rarest)) for share in beyond)
    predictions = []
    for values, scale in zip(series, scales, strict=True):
        weight = len(values) * beyond / (len(values) * beyond + prior / 2)
        hours = weight * np.quantile(values, 1 - beyond, method="weibull")
        hours += (1 - weight) * scale * shape
        hours[-1] = max(hours[-1], values.max())
        rising = np.ceil(np.maximum.accumulate(hours) * 100 - 1e-6) / 100 + 0.0
        predictions.append(Percentiles.of(zip(_DELAY_PERCENTS, rising.tolist(), strict=True)))
    return predictions


def predict_cancellations(series: Sequence[Floats]) -> list[float]:
    """For each series of ones and zeros, the chance of a one: a beta-binomial posterior mean."""
    # Half an event (Jeffreys' prior) keeps the chance above zero where none was seen.
    pooled = (sum(values.sum() for values in series) + 0.5) / (sum(map(len, series)) + 1)
    prior = _CANCELLATION_PRIOR_RECORDS
    chances = ((values.sum() + prior * pooled) / (len(values) + prior) for values in series)
    return [float(f"{chance:.2g}") for chance in chances]


def _is_fixed(values: Floats) -> bool:
    return len(values) >= FIXED_AFTER_RECORDS and values.min() == values.max()


def _has_long_tail(residuals: Floats) -> bool:
    if len(residuals) < _LEAST_RECORDS_FOR_TAIL:
        return False
    worst, poor, median = np.quantile(residuals, [0.01, 0.1, 0.5])
    return bool(poor - worst > _LONG_TAIL_RATIO * (median - poor))


def _centred(values: Floats) -> Floats:
    """A run holds the whole part of its draw, so a record of 12 stands for one from 12 to 13."""
    return np.floor(values) + 0.5


def _student_over_normal(share: float, degrees: int) -> float:
    """Student's quantile over the normal one, by a closed-form approximation."""
    z = _NORMAL.inv_cdf(share)
    return math.sqrt(degrees * math.expm1(z**2 * (degrees - 1.5) / (degrees - 1) ** 2)) / abs(z)


def _predictive_quantile(ordered: Floats, share: float) -> float:
    """A quantile of the next value. Among the lowest few, an exponential tail takes their place."""
    count = len(ordered)
    tail = min(count - 1, math.ceil(math.sqrt(count) / 2))
    tail_share = (tail + 1) / (count + 1)
    if share >= tail_share or not tail:
        return float(np.quantile(ordered, share, method="weibull"))
    threshold = ordered[tail]
    excess = (threshold - ordered[:tail]).sum()
    return float(threshold - excess / tail * math.log(tail_share / share))


def _trapezoid(least: float, quantiles: Floats, most: float, highest_low: float) -> Fuzzy:
    """The four points with these ends whose distribution best matches the quantiles."""
    width = max(most - least, 0.1)
    x = ((quantiles - least) / width)[:, None]
    low, high = np.maximum(_GRID[0], 1e-9), np.minimum(_GRID[1], 1 - 1e-9)
    on_fall = (1 - high) / 2 - (1 - np.maximum(x, high)) ** 2 / (2 * (1 - high))
    area = np.minimum(x, low) ** 2 / (2 * low) + np.clip(x, low, high) - low + on_fall
    shares, wanted = area / ((1 + high - low) / 2), _MATCHED_SHARES[:, None]
    # Anderson and Darling's weights make an error in the tail count for more.
    errors = ((shares - wanted) ** 2 / (wanted * (1 - wanted))).sum(axis=0)
    best = np.where(least + width * _GRID[0] <= highest_low, errors, np.inf).argmin()
    points = least + width * floats([0, *_GRID[:, best], 1])
    return Fuzzy.of([math.floor(10 * point + 1e-9) / 10 for point in points])
