"""The compiled inner loops, loaded beside the search so that no solve waits for numba."""

import math
import os
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from ..deadline import Deadline
from .annealing_terms import Choices, Energy, State
from .background import STOP_REQUESTED, THREAD_NAME
from .knapsack_terms import KnapsackTerms


class Kernels(NamedTuple):
    anneal: Callable[..., int]
    cheapest_columns: Callable[..., float]
    best_loads: Callable[..., None]


class _Loader:
    """Loading takes under a second, and some seconds more the first time after installing."""

    def __init__(self) -> None:
        self.kernels: Kernels | None = None
        self.failure: Exception | None = None
        self.thread = threading.Thread(target=self._load, name=THREAD_NAME, daemon=True)
        self.thread.start()

    def _load(self) -> None:
        try:
            self.kernels = _compiled_kernels()
        except Exception as error:  # raised again in the thread that asks for the kernels
            self.failure = error


@cache
def _loader() -> _Loader:
    return _Loader()


def kernels(wait: Deadline | None = None) -> Kernels | None:
    """Start loading them if need be. None if they are not ready now, or when `wait` passes."""
    loader = _loader()
    while wait and not wait.passed and loader.thread.is_alive():
        loader.thread.join(0.02)
    if loader.failure:
        raise loader.failure
    return loader.kernels


class UntilLoaded(Deadline):
    """Passes after so many seconds, but not before the kernels are there to do better with."""

    def __init__(self, seconds: float, above: Deadline) -> None:
        super().__init__(math.inf, above)
        self._least = Deadline(seconds)

    @property
    def left(self) -> float:
        return 0.0 if self._least.passed and kernels() else super().left


def _compiled_kernels() -> Kernels:
    from . import compiling, ejection_chains, knapsacks  # noqa: PLC0415 - numba is slow to import

    loops = Kernels(ejection_chains.anneal, knapsacks.cheapest_columns, knapsacks.best_loads)
    if any(map(compiling.is_yet_to_be_stored, loops)):
        _compile_apart()
    call_each()
    return loops


def _compile_apart() -> None:
    """Have another process fill numba's store, since compiling here would hold up the search.

    It goes on after a short solve has ended, so that the next one gains. If it fails, the loops
    are compiled here after all.
    """
    command = [sys.executable, "-P", "-c", f"import {__name__} as kernels; kernels.call_each()"]
    settings = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    silent = subprocess.DEVNULL
    with (
        suppress(OSError),
        subprocess.Popen(
            command, stdin=silent, stdout=silent, stderr=silent, env=settings
        ) as child,
    ):
        while child.poll() is None:
            if STOP_REQUESTED.wait(0.02):
                child.kill()
                child.wait()


def call_each() -> None:
    """Call each loop once on nothing, which compiles it or fetches it from the disk."""
    from . import ejection_chains, knapsacks  # noqa: PLC0415

    def empty(record: Any) -> Any:
        return record(
            *(np.zeros(0, kind.__args__[1].__args__[0]) for kind in record.__annotations__.values())
        )

    none = np.zeros(0)
    state = empty(State)._replace(choice=np.zeros(1, dtype=np.int64))
    ejection_chains.anneal(empty(Choices), empty(Energy), state, none, 1.0, 0)
    knapsacks.cheapest_columns(empty(KnapsackTerms), none, none)
    knapsacks.best_loads(empty(KnapsackTerms), none, none, none, none, none, none)
