"""Compiling inner loops with numba, which only long solves ever import."""

import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import njit
from numba.core.caching import FunctionCache

Function = TypeVar("Function", bound=Callable[..., Any])
# The loops allocate nothing, and counting references to their arrays would cost most of their time.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "_nrt": False,
    "no_cfunc_wrapper": True,
}


class _QuickStore(FunctionCache):  # type: ignore[misc]
    """numba's store on disk, read without first loading all that numba needs to compile.

    That takes longer than a short solve has, and loops that allocate nothing call none of it.
    """

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return self._load_overload(signature, context)
        except (AttributeError, OSError):  # a private method: fall back if it has gone
            return super().load_overload(signature, context)


def compiled(function: Function) -> Function:
    """It is compiled on first use, and kept on disk for later processes if some folder allows."""
    loop: Any = njit(function, **_OPTIONS)
    with suppress(RuntimeError):  # no folder can be written
        loop._cache = _QuickStore(function)  # noqa: SLF001 - numba has no option for it
    return cast(Function, loop)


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
