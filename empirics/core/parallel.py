"""The one entry point for parallel work, and the one way to split a seed."""

import functools
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from multiprocessing.pool import ThreadPool
from typing import Any, TypeVar

import numpy as np
from threadpoolctl import ThreadpoolController, threadpool_limits

from empirics.core.cautions import Caution, collecting, warn
from empirics.core.checks import as_seed, counted
from empirics.core.types import Progress
from empirics.errors import EmpiricsError

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")
_CLIENT: ContextVar[Any] = ContextVar("dask_client", default=None)
_CONNECT_SECONDS, _WORKER_SECONDS = 5, 60


def generator(seed: int, *task: int) -> np.random.Generator:
    """Return the random stream of one task, which depends on the seed and the task's key alone."""
    return np.random.default_rng(np.random.SeedSequence(as_seed(seed), spawn_key=task))


@functools.cache
def cores() -> int:
    """Count the cores that this process may use, within any limit of its container."""
    import joblib  # Slow to import, and the process that paints figures needs none of it.

    return int(joblib.cpu_count())


def run_tasks(
    work: Callable[[Task], Outcome],
    tasks: Sequence[Task],
    *,
    jobs: int | None = None,
    progress: Progress | None = None,
    stage: str = "",
    local: bool = False,
    each: Callable[[Task, Outcome], None] | None = None,
) -> list[Outcome]:
    """Apply ``work`` to each task and return the outcomes in order.

    Workers are threads, because the hot loops release the interpreter lock; ``jobs=None``
    uses every core. Inside `on_cluster` they are Dask's, unless ``local`` says that ``work`` writes
    to this process's memory. ``each`` sees each outcome here, as it arrives.
    """
    jobs = None if jobs is None else counted("number of jobs", jobs, 1)
    heeding = functools.partial(_with_cautions, work)
    report = progress or (lambda *_: None)
    outcomes: list[Outcome] = []
    report(stage, 0, len(tasks))
    with _thread_pools("scipy.linalg" in sys.modules).limit(limits=1), ExitStack() as cleanup:
        if (client := _CLIENT.get()) and not local:
            perform = functools.partial(_perform, heeding, tasks)
            futures = client.map(perform, range(len(tasks)), pure=False)
            running: Iterable[tuple[Outcome, list[Caution]]] = (
                future.result() for future in futures
            )
        elif len(tasks) <= 1 or (jobs or cores()) == 1:
            running = map(heeding, tasks)
        else:
            # Unlike an executor's, this pool's threads do not hold up an interrupted program.
            pool = cleanup.enter_context(ThreadPool(min(jobs or cores(), len(tasks))))
            running = pool.imap(heeding, tasks)
        for outcome, cautions in running:
            for caution in cautions:
                warn(caution)
            if each:
                each(tasks[len(outcomes)], outcome)
            outcomes.append(outcome)
            report(stage, len(outcomes), len(tasks))
    return outcomes


@functools.cache
def _thread_pools(has_scipy: bool) -> ThreadpoolController:
    """Find the BLAS libraries, which is slow. SciPy brings its own, so its import repeats this."""
    return ThreadpoolController()


def _with_cautions(work: Callable[[Task], Outcome], task: Task) -> tuple[Outcome, list[Caution]]:
    """Carry a task's cautions back from its thread or worker, to be raised by the caller."""
    with collecting() as cautions:
        return work(task), cautions


def _perform(work: Callable[[Task], Outcome], tasks: Sequence[Task], number: int) -> Outcome:
    """Run a task on a worker. Threads in BLAS would change the order of sums: stop them."""
    _single_threaded()
    return work(tasks[number])


@functools.cache
def _single_threaded() -> None:
    import scipy.linalg  # noqa: F401  # Its BLAS must be loaded before it can be limited.

    threadpool_limits(1)


@contextmanager
def on_cluster(address: str) -> Iterator[None]:
    """Run all parallel work inside the block on a Dask cluster, with the same results.

    Parameters
    ----------
    address : str
        The scheduler's, such as ``tcp://10.0.0.1:8786``. Its workers need this package.
    """
    try:
        from distributed import Client
    except ImportError:
        raise EmpiricsError(
            "A cluster needs Dask: pip install 'bubble-empirics[cluster]'."
        ) from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise EmpiricsError(
            f"The Dask scheduler at {address} cannot be reached ({error}). Check the address, or "
            "leave it out to run on this machine."
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_WORKER_SECONDS)
        except TimeoutError:
            raise EmpiricsError(
                f"The Dask scheduler at {address} has had no worker for {_WORKER_SECONDS} s. "
                "Start one."
            ) from None
        token = _CLIENT.set(client)
        try:
            yield
        finally:
            _CLIENT.reset(token)
