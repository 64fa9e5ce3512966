"""Time Larin's extended path. Budget: 500 years in at most 1 s once compiled."""

from functools import partial

import numpy as np
from _measure import show, timed

from empirics.structural.larin import Larin

BUDGET = 1.0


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
