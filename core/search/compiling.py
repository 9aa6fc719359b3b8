"""Compiling inner loops with numba, which only long solves ever import."""

import sys
from collections.abc import Callable
from pathlib import Path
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


def is_yet_to_be_stored(loop: Any) -> bool:
    """Whether numba has a folder to keep this compiled function in, but nothing current there."""
    if not (folder := loop.stats.cache_path):
        return False
    source = Path(loop.py_func.__code__.co_filename)
    python = "py{}{}".format(*sys.version_info)
    indexes = Path(folder).glob(f"{source.stem}.{loop.__name__}-*.{python}*.nbi")
    return all(index.stat().st_mtime < source.stat().st_mtime for index in indexes)


def inner(function: Function) -> Function:
    """For one that only compiled code calls. It compiles far sooner with no entry for Python."""
    return cast(Function, njit(function, no_cpython_wrapper=True, **_OPTIONS))
