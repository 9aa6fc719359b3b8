"""Positions for places that have no coordinates."""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from statistics import fmean
from typing import NamedTuple

import numpy as np

from ....core.arrays import Floats

#: The km between the two ends of each link.
EdgeLengths = Mapping[tuple[str, str], float]
_SWEEPS, _ROUNDS = 6, 80
# Origins that lie this share of the way to the edge set the direction of a diagram.
_CLEAR_FLOW = 0.3
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))


class Point(NamedTuple):
    """A point of a diagram, or the longitude and latitude of one on a map."""

    x: float
    y: float


def diagram(names: Sequence[str], links: EdgeLengths, origins: Collection[str]) -> dict[str, Point]:
    """Positions from the `origins` on the left: in columns if no links form a loop."""
    try:
        return _in_columns(names, links)
    except CycleError:
        return _by_distance(names, links, origins)


def _in_columns(names: Sequence[str], links: EdgeLengths) -> dict[str, Point]:
    """Each place right of all that lead to it, and level with its neighbours where possible."""
    before: dict[str, list[str]] = {name: [] for name in names}
    after: dict[str, list[str]] = {name: [] for name in names}
    for origin, destination in links:
        before[destination].append(origin)
        after[origin].append(destination)
    depth: dict[str, int] = {}
    for name in TopologicalSorter(before).static_order():
        depth[name] = 1 + max((depth[other] for other in before[name]), default=-1)
    last = max(depth.values())
    columns = defaultdict(list)
    for name in sorted(names):
        # Places with no way on share the last column, and those that feed only them the one before.
        feeds_only_ends = before[name] and not any(after[other] for other in after[name])
        column = last if not after[name] else last - 1 if feeds_only_ends else depth[name]
        columns[column].append(name)
    height = {name: -at / len(own) for own in columns.values() for at, name in enumerate(own)}
    for _ in range(_SWEEPS):
        for number, own in sorted(columns.items()):
            own.sort(
                key=lambda name: -fmean(height[n] for n in (name, *before[name], *after[name]))
            )
            # A lone place swings off the middle line, or links would pass through it.
            swing = 0.2 * math.sin(2.2 * number) if len(own) == 1 and 0 < number < last else 0
            height |= {name: swing - (at + 0.5) / len(own) for at, name in enumerate(own)}
    return {name: Point(x, height[name]) for x, own in columns.items() for name in own}


def _by_distance(
    names: Sequence[str], links: EdgeLengths, origins: Collection[str]
) -> dict[str, Point]:
    """Positions that keep linked places near and others apart."""
    points = _least_stress(_distances(names, links))
    points -= points.mean(axis=0)
    across = np.linalg.svd(points, full_matrices=False).Vh[0]  # the long way lies along x
    flow = -points[[name in origins for name in names]].sum(axis=0) / max(1, len(origins))
    if np.hypot(*flow) > _CLEAR_FLOW * np.abs(points).max():
        across = flow / np.hypot(*flow)
    x, y = across if across @ flow >= 0 else -across
    points = points @ np.array([[x, -y], [y, x]])
    points /= np.abs(points).max()
    return {name: Point(x, y) for name, (x, y) in zip(names, points.tolist(), strict=True)}


def beside_neighbours(
    names: Sequence[str], links: EdgeLengths, located: Mapping[str, Point]
) -> dict[str, Point]:
    """The known positions, and for each other place one near those that it is linked with."""
    neighbours = defaultdict(list)
    for one, other in links:
        neighbours[one].append(other)
        neighbours[other].append(one)
    at = dict(located)
    extent = max(max(values) - min(values) for values in zip(*at.values(), strict=True))
    aside = 0.05 * max(1.0, extent)
    for number, name in enumerate(name for name in names if name not in located):
        near = [at[other] for other in neighbours[name] if other in at] or list(located.values())
        at[name] = Point(
            fmean(place.x for place in near) + aside * math.cos(number * _GOLDEN_ANGLE),
            fmean(place.y for place in near) + aside * math.sin(number * _GOLDEN_ANGLE),
        )
    return at


def _distances(names: Sequence[str], links: EdgeLengths) -> Floats:
    """The shortest way between each two places, by Floyd and Warshall."""
    number = {name: at for at, name in enumerate(names)}
    distances = np.full((len(names), len(names)), np.inf)
    for (origin, destination), km in links.items():
        one, other = number[origin], number[destination]
        # A root of the km, or a terminal and its customers would be a single dot.
        length = min(distances[one, other], (1 + km) ** (1 / 3))
        distances[one, other] = distances[other, one] = length
    np.fill_diagonal(distances, 0)
    for via in range(len(names)):
        np.minimum(distances, distances[:, via, None] + distances[via], out=distances)
    joined = np.isfinite(distances)
    return np.where(joined, distances, 1.2 * max(1.0, distances[joined].max()))


def _least_stress(distances: Floats) -> Floats:
    """Points in the plane about that far apart: classical scaling, then stress majorisation."""
    squares = distances**2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    values, vectors = np.linalg.eigh(-centred / 2)
    points: Floats = vectors[:, -2:] * np.sqrt(np.maximum(values[-2:], 0))
    # Places with the same links start on one spot, and would never part.
    points += np.random.default_rng(0).normal(0, 0.02 * distances.mean(), points.shape)
    weights = np.divide(1, squares, out=np.zeros_like(squares), where=squares > 0)
    inverse = np.linalg.inv(np.diag(weights.sum(axis=1)) - weights + weights.mean())
    for _ in range(_ROUNDS):
        xs, ys = points.T
        apart = np.hypot(xs[:, None] - xs, ys[:, None] - ys)
        pull = weights * distances / np.maximum(apart, 1e-9)
        points = inverse @ (pull.sum(axis=1)[:, None] * points - pull @ points)
    return points
