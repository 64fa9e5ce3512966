"""Time Larin's extended path. Budget: 500 years in at most 1 s once compiled."""

import time
from collections.abc import Callable
from functools import partial
from statistics import median

import numpy as np

from empirics.structural.larin import Larin

BUDGET = 1.0


def timed(work: Callable[[], object], repeats: int = 5) -> tuple[float, float]:
    """Return the median wall and CPU time, in seconds."""
    times = []
    for _ in range(repeats):
        wall, cpu = time.perf_counter(), time.process_time()
        work()
        times.append((time.perf_counter() - wall, time.process_time() - cpu))
    return median(wall for wall, _ in times), median(cpu for _, cpu in times)


def show(name: str, times: tuple[float, float], budget: float | None = None) -> None:
    """Print one measurement, and whether its CPU time keeps to the budget."""
    verdict = f"  {'within' if times[1] <= budget else 'OVER'} {budget:g} s" if budget else ""
    print(f"{name:<52} wall {times[0]:6.3f} s  CPU {times[1]:6.3f} s{verdict}")


def main() -> None:
    """Print the timings."""
    show("First use (compiling, or loading compiled code)", timed(Larin().steady_state, 1))
    for labour in ("inelastic", "elastic"):
        model = Larin(labour=labour)
        show(
            f"{labour}: steady state and Jacobian",
            timed(lambda m=model: m.replace().steady_state()),
        )
        # Fixed spells of mean length: random ones can leave the equilibrium conditions.
        optimistic = [year % 15 >= 10 for year in range(500)]
        shocks = np.random.default_rng(0).standard_normal(500)
        path = partial(model.extended_path, optimistic, shocks)
        show(f"{labour}: 500 years, both shocks", timed(path), BUDGET)
    show("simulate: 160 years after a burn-in of 100", timed(Larin().simulate))


if __name__ == "__main__":
    main()
