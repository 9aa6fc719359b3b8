"""Small tools for ragged data in flat arrays."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

#: Stands for "never" or "no limit" where infinity would turn a product into NaN.
FAR = 1e9


def floats(values: Iterable[float]) -> Floats:
    return np.fromiter(values, dtype=np.float64)


def ints(values: Iterable[int]) -> Ints:
    return np.fromiter(values, dtype=np.int64)


def shared(values: ArrayLike) -> Floats:
    """One number in place of an array whose entries are all the same, which spares copying it."""
    array = np.asarray(values, dtype=np.float64)
    return np.asarray(array.flat[0]) if array.size and (array == array.flat[0]).all() else array


def numbered(keys: Iterable[Hashable]) -> Ints:
    """A number for each key, the same for equal keys, rising from 0 in order of first sight."""
    numbers: dict[Hashable, int] = {}
    return ints(numbers.setdefault(key, len(numbers)) for key in keys)


def expand_ranges(begin: Ints, end: Ints) -> tuple[Ints, Ints]:
    """Each `i` paired with every number from `begin[i]` up to `end[i]`."""
    counts = end - begin
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - end)[owner]


def first_of_group(keys: NDArray[Any]) -> Flags:
    """Where each stretch of equal keys begins."""
    first = np.ones(len(keys), dtype=bool)
    first[1:] = keys[1:] != keys[:-1]
    return first


def distinct(*arrays: Ints) -> Ints:
    """The values that occur, in order. Unlike `np.unique`, it need not import `numpy.ma`."""
    values = np.sort(np.concatenate([array.ravel() for array in arrays]))
    return values[first_of_group(values)]


def upper_median(values: Floats) -> float:
    """The median, or of an even number the greater of the two in the middle."""
    return float(np.partition(values, len(values) // 2)[len(values) // 2])


def rank_in_group(group: Ints, value: Floats) -> Ints:
    """Each value's place within its group, the least being 0."""
    by_value = np.argsort(value)
    narrow = np.uint16 if group.max(initial=0) < 2**16 else np.int64  # it sorts far faster
    order = by_value[np.argsort(group[by_value].astype(narrow), kind="stable")]
    position = np.arange(len(order))
    rank = np.empty(len(order), dtype=np.int64)
    rank[order] = position - np.maximum.accumulate(position * first_of_group(group[order]))
    return rank


def least_by_group(group: Ints, value: Floats, groups: int) -> Floats:
    """The least value of each group; infinity for an empty one."""
    least = np.full(groups, np.inf)
    np.minimum.at(least, group, value)
    return least


def slices_by_weight(weights: Ints, limit: int) -> Iterator[slice]:
    """Consecutive slices, each of about `limit` weight or less."""
    cuts = np.flatnonzero(first_of_group((np.cumsum(weights) - weights) // limit)).tolist()
    return map(slice, cuts, [*cuts[1:], len(weights)])


class Groups:
    """An index of the positions that share each key from 0 to `count - 1`."""

    def __init__(self, keys: Ints, count: int) -> None:
        self.members = np.argsort(keys, kind="stable")
        self.offsets = np.searchsorted(keys[self.members], np.arange(count + 1))

    def of(self, key: int) -> Ints:
        return self.members[self.offsets[key] : self.offsets[key + 1]]

    def expand(self, keys: Ints) -> tuple[Ints, Ints]:
        """For each entry of `keys` and each member of its group: the entry's index, the member."""
        owner, position = expand_ranges(self.offsets[keys], self.offsets[keys + 1])
        return owner, self.members[position]


class Rows:
    """The base of a dataclass whose fields are arrays with one entry, or one row, per record.

    A field after the first may instead be one number for all records: see `shared`.
    """

    def __len__(self) -> int:
        return len(next(iter(vars(self).values())))

    def take(self, picks: Ints | Flags | slice) -> Self:
        fields = vars(self).items()
        return type(self)(**{name: array[picks] if array.ndim else array for name, array in fields})

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        if len(parts) == 1:
            return parts[0]
        return cls(**{n: np.concatenate([vars(p)[n] for p in parts]) for n in vars(parts[0])})


def padded(rows: Sequence[Sequence[float]], fill: float) -> NDArray[Any]:
    """Rows of any length as a matrix of the type of `fill`."""
    lengths = ints(map(len, rows))
    matrix = np.full((len(rows), lengths.max(initial=0)), fill)
    matrix[expand_ranges(np.zeros_like(lengths), lengths)] = [
        value for row in rows for value in row
    ]
    return matrix


def widened(matrix: NDArray[Any], width: int, fill: float) -> NDArray[Any]:
    """The matrix with columns of `fill` added up to `width`."""
    if matrix.shape[1] == width:
        return matrix
    wider = np.full((len(matrix), width), fill, dtype=matrix.dtype)
    wider[:, : matrix.shape[1]] = matrix
    return wider
