"""Compiling inner loops with numba, which only long solves ever import."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import config, njit
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

if config.DISABLE_JIT:  # as plain Python, the loops would only hold up the other searches
    raise ImportError("NUMBA_DISABLE_JIT is set")


def compiled(function: Function) -> Function:
    """A loop that is compiled on first use, and cached on disk if some folder allows."""
    try:
        return cast(Function, njit(function, nogil=True, error_model="numpy", cache=True))
    except RuntimeError:  # no folder can be written
        return cast(Function, njit(function, nogil=True, error_model="numpy"))


def inner(function: Function) -> Function:
    """A part of a loop. It is inlined, since a call counts a reference to each of its arrays."""
    return cast(Function, register_jitable(error_model="numpy", forceinline=True)(function))
