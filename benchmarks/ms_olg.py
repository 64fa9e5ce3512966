"""Time the Markov-switching OLG model: ``python benchmarks/ms_olg.py``."""

import numpy as np
from _measure import measure

from empirics.structural.ms_olg import MsOlg


def kronecker_radius(model: MsOlg) -> float:
    """Return the stability radius the textbook way, from all roots of the Kronecker blocks."""
    solution = model._solution
    states, chain = solution.system.states, solution.system.transition
    squares = [np.kron(rule, rule) for rule in solution.persistence[:, states][:, :, states]]
    matrix = np.block([[chain[j, i] * squares[i] for j in range(2)] for i in range(2)])
    return np.abs(np.linalg.eigvals(matrix)).max()


def main() -> None:
    """Print each timing."""
    model = MsOlg()
    model.simulate()
    measure(
        "Steady state, solution, both radii and responses", lambda: MsOlg().impulse_responses(), 20
    )
    measure("All eight scenarios", model.scenarios)
    measure("1,000 samples of 160 years", lambda: [model.simulate(160, s) for s in range(1000)])
    solution = model._solution
    ours = measure("Stability radius", lambda: type(solution).stability_radius.func(solution), 20)
    dense = measure("Stability radius from the Kronecker form", lambda: kronecker_radius(model))
    print(f"The Kronecker form takes {dense / ours:.0f} times as long.")


if __name__ == "__main__":
    main()
