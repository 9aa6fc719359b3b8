"""Running independent jobs here, on local cores, or on a Dask cluster."""

import logging
import os
import pickle
import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice
from typing import Any, TypeVar

from ..core import RailhaulError
from ..core.errors import refuse

Job = TypeVar("Job")
Result = TypeVar("Result")

# A Dask worker may have several threads, and Pyomo is not made for that.
_ONE_JOB_AT_A_TIME = threading.RLock()


def packed(thing: object) -> bytes:
    """Cloudpickle also carries plugin classes that were defined in a script or notebook."""
    import cloudpickle  # noqa: PLC0415 - only needed with workers

    return bytes(cloudpickle.dumps(thing))


def unpacked(data: bytes) -> Any:
    return pickle.loads(data)


@dataclass(frozen=True)
class Workers:
    """`count` local processes (default: one per core), unless there is a Dask `scheduler`."""

    count: int | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if self.count is not None and not 1 <= self.count <= 1024:
            raise refuse("is out of range", "Give 1 to 1,024.", file="--workers", value=self.count)

    @property
    def size(self) -> int:
        usable = getattr(os, "sched_getaffinity", None)
        return self.count or (len(usable(0)) if usable else os.cpu_count() or 1)

    @property
    def parallel(self) -> bool:
        return bool(self.scheduler) or self.size > 1

    def map(
        self, work: Callable[[Job], Result], jobs: Iterable[Job]
    ) -> Iterator[tuple[int, Result]]:
        """Each job's number and result, in the order in which they finish."""
        numbered = enumerate(jobs)
        if not self.parallel:
            yield from ((number, work(job)) for number, job in numbered)
            return
        with self._cluster() if self.scheduler else self._processes() as (executor, slots):
            running: dict[Future[Result], int] = {}
            while True:
                for number, job in islice(numbered, 2 * slots - len(running)):
                    running[executor.submit(_run_packed, packed((work, job)))] = number
                if not running:
                    return
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    yield running.pop(future), _result(future)

    @contextmanager
    def _processes(self) -> Iterator[tuple[Any, int]]:
        from loky import get_reusable_executor  # noqa: PLC0415 - only needed with workers

        executor = get_reusable_executor(self.size, initializer=_ignore_interrupts, timeout=30)
        try:
            yield executor, self.size
        except BaseException:
            executor.shutdown(wait=True, kill_workers=True)
            raise

    @contextmanager
    def _cluster(self) -> Iterator[tuple[Any, int]]:
        try:
            from distributed import Client  # noqa: PLC0415 - an optional extra
        except ImportError:
            remedy = "Install Railhaul with its dask extra."
            raise refuse("needs Dask", remedy, file="--scheduler", value=self.scheduler) from None
        logging.getLogger("distributed").setLevel(logging.ERROR)
        connect: Any = Client
        try:
            client = connect(self.scheduler, timeout=5, set_as_default=False)
        except (OSError, ValueError, TypeError):
            remedy = "Start one with 'dask scheduler', and give the address that it prints."
            raise refuse(
                "does not answer", remedy, file="--scheduler", value=self.scheduler
            ) from None
        with client:
            try:
                client.wait_for_workers(1, timeout=60)
            except TimeoutError:
                remedy = f"Start some with 'dask worker {self.scheduler}'."
                raise refuse(
                    "has no workers", remedy, file="--scheduler", value=self.scheduler
                ) from None
            yield client.get_executor(pure=False), max(4, len(client.nthreads()))


def _run_packed(data: bytes) -> Any:
    with _ONE_JOB_AT_A_TIME:
        work, job = unpacked(data)
        return work(job)


def _result(future: Future[Result]) -> Result:
    try:
        return future.result()
    except RailhaulError:
        raise
    except Exception as error:
        raise RailhaulError(
            f"A worker failed ({type(error).__name__}: {error}). Each needs this release of "
            "Railhaul, the plugins' packages and enough memory; --workers 1 uses none."
        ) from error


def _ignore_interrupts() -> None:
    """Ctrl-C reaches every process of the terminal; the parent alone acts on it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
