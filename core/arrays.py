"""Small tools for ragged data in flat arrays."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]


def floats(values: Iterable[float]) -> Floats:
    return np.fromiter(values, dtype=np.float64)


def ints(values: Iterable[int]) -> Ints:
    return np.fromiter(values, dtype=np.int64)


def spread(begin: Ints, end: Ints) -> tuple[Ints, Ints]:
    """Each `i` paired with every number from `begin[i]` up to `end[i]`."""
    counts = end - begin
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - end)[owner]


def first_of_group(keys: NDArray[Any]) -> Flags:
    """Where each stretch of equal keys begins."""
    first = np.ones(len(keys), dtype=bool)
    first[1:] = keys[1:] != keys[:-1]
    return first


def rank_in_group(group: Ints, value: Floats) -> Ints:
    """Each value's place within its group, the least being 0."""
    by_value = np.argsort(value, kind="stable")
    order = by_value[np.argsort(group[by_value], kind="stable")]
    position = np.arange(len(order))
    rank = np.empty(len(order), dtype=np.int64)
    rank[order] = position - np.maximum.accumulate(position * first_of_group(group[order]))
    return rank


def least_by_group(group: Ints, value: Floats, groups: int) -> Floats:
    least = np.full(groups, np.inf)
    np.minimum.at(least, group, value)
    return least


def slices_by_weight(weights: Ints, limit: int) -> Iterator[slice]:
    """Consecutive slices, each of about `limit` weight or less."""
    cuts = np.flatnonzero(first_of_group((np.cumsum(weights) - weights) // limit)).tolist()
    return map(slice, cuts, [*cuts[1:], len(weights)])


class Groups:
    """The positions that share each key from 0 to `count - 1`."""

    def __init__(self, keys: Ints, count: int) -> None:
        self.members = np.argsort(keys, kind="stable")
        self.offsets = np.searchsorted(keys[self.members], np.arange(count + 1))

    def of(self, key: int) -> Ints:
        return self.members[self.offsets[key] : self.offsets[key + 1]]

    def expand(self, keys: Ints) -> tuple[Ints, Ints]:
        """For each entry of `keys` and each member of its group: the entry's index, the member."""
        owner, position = spread(self.offsets[keys], self.offsets[keys + 1])
        return owner, self.members[position]


class Rows:
    """For a dataclass whose fields are arrays with one entry, or one row, per record."""

    def __len__(self) -> int:
        return len(next(iter(vars(self).values())))

    def take(self, picks: Ints | Flags | slice) -> Self:
        return type(self)(**{name: array[picks] for name, array in vars(self).items()})

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        if len(parts) == 1:
            return parts[0]
        return cls(**{n: np.concatenate([vars(p)[n] for p in parts]) for n in vars(parts[0])})


def widened(matrix: NDArray[Any], width: int, fill: float) -> NDArray[Any]:
    """The matrix with columns of `fill` added up to `width`."""
    if matrix.shape[1] == width:
        return matrix
    wider = np.full((len(matrix), width), fill, dtype=matrix.dtype)
    wider[:, : matrix.shape[1]] = matrix
    return wider
