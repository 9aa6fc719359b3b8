"""The compiled inner loops, loaded beside the search so that no solve waits for numba."""

import math
import os
import subprocess
import sys
import time
from functools import cache
from importlib.util import find_spec
from tempfile import TemporaryFile

from ...deadline import Deadline, OutOfTimeError
from ..background import EXITING, STOP_REQUESTED, describe_failure, start_thread
from . import cache as kernel_cache
from .cache import Condition, Kernels

_SECONDS_BETWEEN_LOOKS = 0.02
_USUAL_SECONDS_TO_COMPILE = 15
_NOT_READY = (
    "numba had not finished compiling its loops, so the search went on without them. The next "
    "solve may find a better plan in the same time."
)
_REPAIRED = (
    "numba's cache of compiled loops was damaged, so the search went on without them while they "
    "were compiled again. The next solve may find a better plan in the same time."
)


class _CompilerError(Exception):
    """numba cannot compile the loops, for the reason given."""


class _Loader:
    """The thread that loads the loops, and its outcome.

    Loading takes about a second, and some seconds more the first time after installing.
    """

    def __init__(self) -> None:
        self.kernels: Kernels | None = None
        self.failure: str | None = None
        self.repairing = False
        self.ended = False
        try:
            start_thread(self._load)
        except RuntimeError as error:
            self.failure, self.ended = describe_failure(error), True

    def _load(self) -> None:
        try:
            self.kernels = self._loaded()
        except OutOfTimeError:
            pass
        except _CompilerError as error:
            self.failure = str(error)
        except BaseException as error:  # a broken library may even raise SystemExit
            self.failure = describe_failure(error)
        finally:
            self.ended = True

    def _loaded(self) -> Kernels:
        # These two are known at once, so that even a short solve can name them.
        if os.environ.get("NUMBA_DISABLE_JIT") == "1":
            raise _CompilerError("NUMBA_DISABLE_JIT is set")
        if find_spec("numba") is None:
            raise _CompilerError("it is not installed")
        condition = kernel_cache.condition()
        self.repairing = condition is Condition.DAMAGED
        try:
            if condition is Condition.UNKNOWN:
                try:
                    _compile_apart(afresh=False)
                except _CompilerError:
                    _compile_apart(afresh=True)
                    self.repairing = True
            elif condition is not Condition.SOUND:
                _compile_apart(afresh=True)
        except OSError:  # no process can be started
            return kernel_cache.load(afresh=True)
        return kernel_cache.load()


@cache
def _loader() -> _Loader:
    return _Loader()


def kernels(wait: Deadline | None = None) -> Kernels | None:
    """The loops; or None if they cannot be had, or are not ready now or when `wait` passes.

    The first call starts to load them.
    """
    loader = _loader()
    while wait and not wait.passed and not loader.ended:
        time.sleep(_SECONDS_BETWEEN_LOOKS)
    return loader.kernels


def kernel_notes(seconds: float) -> list[str]:
    """What a search of so many seconds should say of the loops. A repair is reported only once."""
    if not _loader.cache_info().currsize:
        return []
    loader = _loader()
    if loader.failure:
        return [
            f"numba could not be used ({loader.failure}), so the search went on without its "
            "compiled loops. With a working numba, it may find a better plan in the same time."
        ]
    if loader.repairing:
        loader.repairing = False
        return [_REPAIRED]
    return [_NOT_READY] if not loader.ended and seconds > _USUAL_SECONDS_TO_COMPILE else []


class UntilLoaded(Deadline):
    """A deadline that passes after so many seconds, but not before the loops are loaded."""

    def __init__(self, seconds: float, above: Deadline) -> None:
        super().__init__(math.inf, above)
        self._least = Deadline(seconds)

    @property
    def left(self) -> float:
        return 0.0 if self._least.passed and kernels() else super().left


def _compile_apart(*, afresh: bool) -> None:
    """Have another process fill the cache: here, numba could hold up the search, or crash it.

    That process goes on after a short solve has ended, so that the next one gains.
    """
    if not sys.executable or getattr(sys, "frozen", False):
        raise FileNotFoundError("there is no Python to start")
    command = [sys.executable, "-P", "-m", kernel_cache.__name__]
    if afresh:
        command.append(kernel_cache.AFRESH)
    settings = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))}
    silent = subprocess.DEVNULL
    with TemporaryFile() as log:
        child = subprocess.Popen(command, stdin=silent, stdout=silent, stderr=log, env=settings)
        while child.poll() is None and not STOP_REQUESTED.is_set():
            if EXITING.wait(_SECONDS_BETWEEN_LOOKS):
                raise OutOfTimeError
        if STOP_REQUESTED.is_set():
            child.kill()
            child.wait()
            raise OutOfTimeError
        if child.returncode:
            log.seek(0)
            lines = log.read().decode(errors="replace").strip().splitlines()
            raise _CompilerError(lines[-1] if lines else f"it ended with status {child.returncode}")
