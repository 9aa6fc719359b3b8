"""Running independent jobs here, on local cores, or on a Dask cluster."""

import importlib
import logging
import math
import os
import pickle
import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple, TypeVar

from ..core import RailhaulError
from ..core.deadline import Deadline, OutOfTimeError
from ..core.errors import refuse

Job = TypeVar("Job")
Key = TypeVar("Key")
Result = TypeVar("Result")
NextJob = Callable[[], tuple[Key, Job] | None]

# A Dask worker may have several threads, and Pyomo is not made for that.
_ONE_JOB_AT_A_TIME = threading.RLock()
#: How long a cluster may be without a worker. Dask restarts one that has crashed much sooner.
SECONDS_WITHOUT_WORKERS = 30.0
_SECONDS_BETWEEN_LOOKS = 0.25
_QUIET_LEVELS = {
    "distributed": logging.ERROR,
    "distributed.client": logging.CRITICAL,
    "tornado.application": logging.CRITICAL,
}
# A terminal sends these to all of its processes; the parent alone acts on them.
_PARENTS_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGHUP") if hasattr(signal, name)]


def packed(thing: object) -> bytes:
    """Pickle with cloudpickle, which also carries classes defined in a script or notebook."""
    import cloudpickle  # noqa: PLC0415 - only needed with workers

    return bytes(cloudpickle.dumps(thing))


def unpacked(data: bytes) -> Any:
    return pickle.loads(data)


class _Pool(NamedTuple):
    """Running workers: how to submit a job to them, and how many they run at once."""

    submit: Callable[[bytes], Future[Any]]
    slots: int
    #: How many jobs to hand over at once, so that no worker waits for its next.
    queue: int
    #: Called while no job succeeds. It raises an error if none ever will.
    require_alive: Callable[[], None] = lambda: None


@dataclass(frozen=True)
class Workers:
    """Where jobs run: in `count` local processes (default: one per core), or on a Dask cluster."""

    count: int | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if self.count is not None and not 1 <= self.count <= 1024:
            raise refuse("is out of range", "Give 1 to 1,024.", file="--workers", value=self.count)

    @property
    def size(self) -> int:
        return self.count or _usable_cores()

    @property
    def parallel(self) -> bool:
        return bool(self.scheduler) or self.size > 1

    def map(
        self, work: Callable[[Job], Result], jobs: Iterable[Job]
    ) -> Iterator[tuple[int, Result]]:
        """Each job's number and result, in the order in which they finish."""
        numbered = enumerate(jobs)
        return self._run(work, lambda: next(numbered, None), Deadline(math.inf), queued=True)

    def on_demand(
        self, work: Callable[[Job], Result], next_job: NextJob[Key, Job], deadline: Deadline
    ) -> Iterator[tuple[Key, Result]]:
        """Like `map`, for jobs that depend on earlier results.

        Whenever a worker is free, `next_job` gives a key and a job, or None to wait for a result.
        It ends when nothing is left to wait for, or at the deadline, which gives up running jobs.
        """
        return self._run(work, next_job, deadline, queued=False)

    def _run(
        self,
        work: Callable[[Job], Result],
        next_job: NextJob[Key, Job],
        deadline: Deadline,
        *,
        queued: bool,
    ) -> Iterator[tuple[Key, Result]]:
        if not self.parallel:
            while not deadline.passed and (keyed := next_job()):
                yield keyed[0], work(keyed[1])
            return
        workers = self._cluster() if self.scheduler else self._processes()
        with suppress(OutOfTimeError), workers as pool:
            running: dict[Future[Result], Key] = {}
            most = pool.queue if queued else pool.slots
            while True:
                while len(running) < most and not deadline.passed and (keyed := next_job()):
                    running[pool.submit(packed((work, keyed[1])))] = keyed[0]
                if not running:
                    return
                deadline.check()
                patience = min(_SECONDS_BETWEEN_LOOKS, deadline.left)
                done = wait(running, patience, FIRST_COMPLETED).done
                failed = {future for future in done if future.cancelled() or future.exception()}
                for future in done - failed:
                    yield running.pop(future), future.result()
                if failed or not done:
                    pool.require_alive()
                with _worker_failures():
                    for future in failed:
                        future.result()

    @contextmanager
    def _processes(self) -> Iterator[_Pool]:
        scratch = _workers_scratch()
        with _parent_signals_blocked():
            executor = _loky().get_reusable_executor(
                self.size,
                initializer=_initializer(),
                initargs=(os.getpid(),),
                timeout=30,
                env={"TMPDIR": scratch.name} if scratch else None,
            )

        def submit(data: bytes) -> Any:
            with _parent_signals_blocked(), _worker_failures():
                return executor.submit(_run_packed, data)

        try:
            yield _Pool(submit, self.size, 2 * self.size)
        except BaseException:
            executor.shutdown(wait=True, kill_workers=True)
            raise

    @contextmanager
    def _cluster(self) -> Iterator[_Pool]:
        try:
            from distributed import Client  # noqa: PLC0415 - an optional extra
        except ImportError:
            remedy = "Install Railhaul with its dask extra."
            raise refuse("needs Dask", remedy, file="--scheduler", value=self.scheduler) from None
        with _dask_quiet(), self._connected(Client) as pool:
            yield pool

    @contextmanager
    def _connected(self, connect: Any) -> Iterator[_Pool]:
        try:
            client = connect(self.scheduler, timeout=5, set_as_default=False)
        except (OSError, ValueError, TypeError):
            remedy = "Start one with 'dask scheduler', and give the address that it prints."
            raise refuse(
                "does not answer", remedy, file="--scheduler", value=self.scheduler
            ) from None

        def require_workers(complaint: str) -> None:
            try:
                client.wait_for_workers(1, timeout=SECONDS_WITHOUT_WORKERS)
            except Exception as error:
                lost = complaint if isinstance(error, TimeoutError) else "has stopped answering"
                remedy = f"See that it runs, and start some with 'dask worker {self.scheduler}'."
                raise refuse(lost, remedy, file="--scheduler", value=self.scheduler) from None

        def submit(data: bytes) -> Any:
            with _worker_failures():
                return executor.submit(_run_packed, data)

        with client:
            require_workers("has no workers")
            executor, slots = client.get_executor(pure=False), max(1, len(client.nthreads()))
            queue = 2 * max(4, slots)  # more workers may join
            yield _Pool(submit, slots, queue, lambda: require_workers("has lost its last worker"))


@contextmanager
def _dask_quiet() -> Iterator[None]:
    """Silence Dask's traceback for each job that is given up; the cause is reported here."""
    before = {name: logging.getLogger(name).level for name in _QUIET_LEVELS}
    try:
        for name, level in _QUIET_LEVELS.items():
            logging.getLogger(name).setLevel(level)
        yield
    finally:
        for name, level in before.items():
            logging.getLogger(name).setLevel(level)


def _usable_cores() -> int:
    """The cores that this process may use, which in a container can be far fewer than there are."""
    return int(_loky().cpu_count())


def _loky() -> Any:
    """Import loky. That can start a resource tracker, which must outlive a hang-up."""
    with _parent_signals_blocked():
        return importlib.import_module("loky")


@cache
def _workers_scratch() -> TemporaryDirectory[str] | None:
    """The workers' temporary folder. It goes with this process: a killed worker cannot tidy up."""
    with suppress(OSError):
        return TemporaryDirectory(prefix="railhaul-", ignore_cleanup_errors=True)
    return None


def _run_packed(data: bytes) -> Any:
    with _ONE_JOB_AT_A_TIME:
        work, job = unpacked(data)
        return work(job)


@contextmanager
def _worker_failures() -> Iterator[None]:
    """Turn any failure of a worker into an error with a remedy."""
    try:
        yield
    except RailhaulError:
        raise
    except Exception as error:
        raise RailhaulError(
            f"A worker failed ({type(error).__name__}: {error}). Each needs this release of "
            "Railhaul, the plugins' packages and enough memory; --workers 1 uses none."
        ) from error


@contextmanager
def _parent_signals_blocked() -> Iterator[None]:
    """Block the parent's signals, so that a process that starts meanwhile never gets them."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, _PARENTS_SIGNALS)
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


@cache
def _initializer() -> Callable[[int], None]:
    """What a worker runs first. A nested function travels by value, and so imports nothing yet.

    Importing Pyomo makes a multiprocessing lock. Unless the start method is "fork" at that
    moment, the lock is a named semaphore, which a worker leaves behind.
    """
    module = __name__

    def initialize(parent: int) -> None:
        import multiprocessing  # noqa: PLC0415 - only needed with workers

        usual = multiprocessing.get_start_method(allow_none=True)
        if "fork" in multiprocessing.get_all_start_methods():
            multiprocessing.set_start_method("fork", force=True)
        workers = importlib.import_module(module)
        multiprocessing.set_start_method(usual, force=True)
        workers.prepare_worker(parent)

    return initialize


def prepare_worker(parent: int) -> None:
    """Make a worker leave signals to its parent, and end if the parent is killed."""
    import psutil  # noqa: PLC0415 - only needed with workers

    def end_as_orphan() -> None:
        while psutil.pid_exists(parent):
            time.sleep(_SECONDS_BETWEEN_LOOKS)
        os._exit(1)

    for number in _PARENTS_SIGNALS:
        signal.signal(number, signal.SIG_IGN)
    threading.Thread(target=end_as_orphan, daemon=True).start()
