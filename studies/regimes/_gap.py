"""The dates of overvaluation, which the report sets beside the regimes' dates."""

from typing import NamedTuple

import pandas as pd

from empirics.core.cautions import collecting
from empirics.core.panel import periods_per_year, stretch
from empirics.switching import Regimes
from empirics.var import BubbleVAR
from studies.report.steps import listed

_DRAWS = 1000


class GapDates(NamedTuple):
    """When the ratio form of the bubble VAR finds the price overvalued, and how it was set up."""

    probability: pd.Series
    episodes: pd.DataFrame
    method: str


def gap_dates(result: Regimes, jobs: int | None) -> GapDates:
    """Fit the ratio form to the panel's output, dividend, price and real rate."""
    roles, panel = result.model.roles, result.model.panel
    columns = panel[roles.columns("output", "dividend", "price", "real_rate")]
    rate = "the panel's real rate" if roles.real_rate else "a constant real rate"
    if roles.policy_rate and roles.inflation and not roles.real_rate:
        columns = columns.assign(real_rate=panel[roles.policy_rate] - panel[roles.inflation])
        rate = "the policy rate less inflation"
    with collecting():  # The switching SVAR has already judged these columns' units.
        model = BubbleVAR(
            columns,
            form="ratio",
            exclude=result.model.exclude,
            horizon=periods_per_year(panel.index),  # Only the shocks depend on it, not the gap.
            dividend=roles.dividend,
            price=roles.price,
            output=roles.output,
            real_rate="real_rate" if "real_rate" in columns else None,
        )
        fitted = model.fit(_DRAWS, seed=result.sampling.seed, jobs=jobs)
    method = (
        "Overvaluation is another matter. The gap is the price less the present value of expected "
        f"dividends. A period is overvalued if the gap lies more than {model.threshold:g} log "
        "points above its mean in most posterior draws. This comes from a VAR without regimes, in "
        f"the price-dividend ratio and growth rates, with {rate} and a discount factor of "
        f"{model.discount:.4g} (assumed)."
    )
    return GapDates(fitted.overvaluation, fitted.episodes, method)


def gap_finding(gap: GapDates, result: Regimes) -> str:
    """Say when the price was overvalued, and how little that has to do with high finance."""
    if gap.episodes.empty:
        return "The gap between price and fundamental shows no period of overvaluation."
    longest = gap.episodes.nlargest(3, "periods").sort_index()
    spells = listed([stretch(each.start, each.end) for each in longest.itertuples()])
    overvalued = gap.probability > 0.5
    sentence = (
        f"Overvaluation, a wide gap between price and fundamental, lasted longest in {spells}. It "
        f"covers {overvalued.mean():.0%} of all periods"
    )
    chance = result.probabilities.get("high_finance")
    if chance is not None and (chance > 0.5).any():
        share = overvalued.reindex(chance.index[chance > 0.5]).mean()
        sentence += f", and {share:.0%} of those in high finance"
    return f"{sentence}."
