"""The simple model of appendix D, in closed form.

Output is rK, capital lasts one period, and there is one bubble only: the economy moves from
``before`` to ``bubbly`` to ``after`` and stays there.
"""

import pandas as pd

from empirics.errors import EquilibriumError
from empirics.structural.guerron_hirano_jinnai.equations import GrowthEconomy


def largest_burst(e: GrowthEconomy) -> float:
    """Return σ̄_b, the probability of bursting from which no bubble exists."""
    return (2 - e.investors - 1 / e.discount - e.liquidity) / (1 - e.investors)


def simple_model(e: GrowthEconomy, rental: float) -> pd.DataFrame:
    """Return ``bubble, capital_price, growth, consumption``, a row for each of the three phases.

    ``rental`` is r. Growth is gross; the bubble and consumption are ratios to capital.
    """
    beta, pi, phi = e.discount, e.investors, e.liquidity
    slack = e.burst - largest_burst(e)
    if slack >= 0:
        raise EquilibriumError(
            f"The simple model has no bubble: burst ({e.burst:g}) must be below "
            f"{largest_burst(e):.4g}."
        )

    def phase(bubble: float, price: float) -> dict[str, float]:
        growth = pi * (rental + bubble) / (1 - phi * price)
        row = {"bubble": bubble, "capital_price": price, "growth": growth}
        return row | {"consumption": rental - growth}

    # D.1
    size = -rental * beta * (1 - pi) * slack / (beta * pi + 1 - beta + e.burst * beta * (phi - pi))
    # D.2
    top, bottom = beta * (1 - pi), pi * (1 - beta) + beta * phi
    shift = slack * beta * (1 - pi) / (1 - phi)
    after = phase(0, top / bottom)
    bubbly = phase(size, (top + shift * (1 - pi)) / (bottom + shift * (phi - pi)))
    # The appendix does not print q_f. Its pricing condition is linear once multiplied by 1 − φq.
    boom = e.birth * rental / (beta * (1 - e.burst) * bubbly["consumption"])
    calm = 1 - e.birth
    before = phase(0, top * (calm + boom) / (pi + beta * (calm * (phi - pi) + boom * phi)))
    return pd.DataFrame(
        [before, bubbly, after], pd.Index(["before", "bubbly", "after"], name="phase")
    )
