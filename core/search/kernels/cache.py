"""numba's cache of the compiled loops: filling it, and telling whether it can be trusted.

numba checks nothing that it reads from there, and damaged machine code can end the process. So a
receipt holds a checksum of the cache as it was when it last worked. Run as a program, this module
fills the cache and writes the receipt.
"""

import faulthandler
import hashlib
import json
import os
import shutil
import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from enum import Enum, auto
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Floats, Ints
from .arrays import AnnealingColumns, AnnealingState, KnapsackTerms, RandomBits, RowPenalties

AFRESH = "--afresh"
_HERE = Path(__file__).parent
# The files whose code or constants are compiled in.
_SOURCES = ("loops", "arrays", "../parameters")
_DTYPES: dict[object, type] = {Ints: np.int64, Floats: np.float64, RandomBits: np.uint64}
_MOST_SECONDS_TO_COMPILE = 600


class Kernels(NamedTuple):
    """The compiled loops, ready to be called."""

    anneal: Callable[..., int]
    cheapest_columns: Callable[..., float]
    best_loads: Callable[..., None]


class Condition(Enum):
    """The state in which the cache is found."""

    SOUND = auto()
    #: There is no receipt, as after installing.
    UNKNOWN = auto()
    #: The loops or the libraries have changed since the receipt was written.
    OUTDATED = auto()
    DAMAGED = auto()


def condition() -> Condition:
    """The state of the cache, found without importing numba."""
    try:
        installation, folder, checksum = json.loads(_receipt().read_bytes())
        files = _cached_files(Path(folder))
    except FileNotFoundError:
        return Condition.UNKNOWN
    except (OSError, ValueError, TypeError):
        return Condition.DAMAGED if os.path.lexists(_receipt()) else Condition.UNKNOWN
    if installation != _installation() or not files:
        return Condition.OUTDATED
    with suppress(OSError):
        if checksum == _checksum(files):
            return Condition.SOUND
    return Condition.DAMAGED


def load(*, afresh: bool = False) -> Kernels:
    """Fetch the loops from the cache or compile them. `afresh` empties the cache first."""
    loops, folder = _imported()
    if afresh and folder:
        for file in (_receipt(), *_cached_files(folder)):
            shutil.rmtree(file, ignore_errors=True)
            with suppress(OSError):
                file.unlink()
    _call_each(loops)
    if folder:
        with suppress(OSError):  # with no receipt, each process has the cache tried first
            _write_receipt(folder)
    return loops


def _imported() -> tuple[Kernels, Path | None]:
    """The loops, not yet compiled, and the folder of their cache if they have one."""
    from . import loops  # noqa: PLC0415 - numba is slow to import

    anneal: Any = loops.anneal
    folder = anneal.stats.cache_path
    kernels = Kernels(anneal, loops.cheapest_columns, loops.best_loads)
    return kernels, Path(folder) if folder else None


def _call_each(loops: Kernels) -> None:
    """Call each loop once on nothing, which compiles it or fetches it from the disk."""

    def empty(record: Any) -> Any:
        return record(*(np.zeros(0, _DTYPES[kind]) for kind in record.__annotations__.values()))

    none = np.zeros(0)
    state = empty(AnnealingState)._replace(assignment=np.zeros(1, dtype=np.int64))
    loops.anneal(empty(AnnealingColumns), empty(RowPenalties), state, none, 1.0, 0)
    loops.cheapest_columns(empty(KnapsackTerms), none, none)
    loops.best_loads(empty(KnapsackTerms), none, none, none, none, none, none)


def _receipt() -> Path:
    folder = os.environ.get("NUMBA_CACHE_DIR") or _HERE / "__pycache__"
    place = hashlib.sha256(os.fsencode(_HERE)).hexdigest()[:12]  # installations may share a folder
    return Path(folder, f"railhaul-loops.{place}.{sys.implementation.cache_tag}.json")


def _write_receipt(folder: Path) -> None:
    text = json.dumps([_installation(), str(folder), _checksum(_cached_files(folder))])
    receipt = _receipt()
    if not receipt.exists() or receipt.read_bytes() != text.encode():
        draft = receipt.with_suffix(f".{os.getpid()}")
        draft.write_text(text)
        draft.replace(receipt)


def _cached_files(folder: Path) -> list[Path]:
    python = "py{}{}".format(*sys.version_info)
    return sorted(folder.glob(f"loops.*.{python}*.nb[ic]"))


def _checksum(files: Iterable[Path]) -> str:
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()


def _installation() -> list[str]:
    """The place and age of the loops' sources and of the libraries that compile them."""
    files = [_HERE / f"{name}.py" for name in _SOURCES]
    for library in ("numba", "llvmlite", "numpy"):
        spec = find_spec(library)
        if spec and spec.origin:
            files.append(Path(spec.origin))
    return [f"{file} {file.stat().st_mtime_ns}" for file in files if file.exists()]


if __name__ == "__main__":
    faulthandler.dump_traceback_later(_MOST_SECONDS_TO_COMPILE, exit=True)  # it may be left alone
    if _imported()[1]:  # with no folder for a cache, compiling here would help nobody
        load(afresh=AFRESH in sys.argv)
