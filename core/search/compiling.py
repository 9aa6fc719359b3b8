"""Compiling inner loops with numba, which only long solves ever import."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

Function = TypeVar("Function", bound=Callable[..., Any])
# The loops allocate nothing, and counting references to their arrays would cost most of their time.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "_nrt": False,
    "no_cfunc_wrapper": True,
}


def compiled(function: Function) -> Function:
    """It is compiled on first use, and kept on disk for later processes if some folder allows."""
    try:
        return cast(Function, njit(function, cache=True, **_OPTIONS))
    except RuntimeError:
        return cast(Function, njit(function, **_OPTIONS))


def inner(function: Function) -> Function:
    """For one that only compiled code calls. It compiles far sooner with no entry for Python."""
    return cast(Function, njit(function, no_cpython_wrapper=True, **_OPTIONS))
