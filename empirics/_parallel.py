"""The one entry point for parallel work, and the one way to split a seed."""

from collections.abc import Callable, Sequence
from typing import TypeVar

import joblib
import numpy as np
from threadpoolctl import threadpool_limits

from empirics._types import Progress
from empirics.errors import EmpiricsError

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")


def generator(seed: int, *task: int) -> np.random.Generator:
    """Return the random stream of one task, which depends on the seed and the task's key alone."""
    if seed < 0:
        raise EmpiricsError(f"The seed must be 0 or more, not {seed}.")
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=task))


def run_tasks(
    work: Callable[[Task], Outcome],
    tasks: Sequence[Task],
    *,
    jobs: int | None = None,
    progress: Progress | None = None,
    stage: str = "",
    local: bool = False,
) -> list[Outcome]:
    """Apply ``work`` to each task and return the outcomes in order.

    Workers are threads, because the hot loops are compiled and release the interpreter lock.
    ``joblib.parallel_config`` can swap in another backend, unless ``local`` says that ``work``
    writes to this process's memory. ``jobs=None`` uses every core.
    """
    if jobs is not None and jobs < 1:
        raise EmpiricsError(f"The number of jobs must be 1 or more, not {jobs}.")
    workers = max(1, min(jobs or joblib.cpu_count(), len(tasks)))
    shared = "sharedmem" if local else None
    pool = joblib.Parallel(workers, prefer="threads", require=shared, return_as="generator")
    report = progress or (lambda *_: None)
    outcomes: list[Outcome] = []
    report(stage, 0, len(tasks))
    with threadpool_limits(1):
        for outcome in pool(joblib.delayed(work)(task) for task in tasks):
            outcomes.append(outcome)
            report(stage, len(outcomes), len(tasks))
    return outcomes
