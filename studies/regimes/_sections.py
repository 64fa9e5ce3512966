"""The sections of the regimes report that describe one fitted model."""

from dataclasses import replace

import numpy as np
import pandas as pd

from empirics.core.panel import periods_per_year, stretch
from empirics.plots.responses import plot_responses
from empirics.plots.series import Chart, plot_series
from empirics.plots.style import label
from empirics.responses import Responses
from empirics.switching import Regimes
from studies.inputs.loading import Inputs
from studies.report.content import Report
from studies.report.steps import period_name

_SPLIT = ["price", "fundamental", "gap"]
_LABELS = {
    "gap": "Bubble",
    "premium": "Discounted excess returns",
    "gap_net_of_premium": "Bubble net of the premium",
}
_MOST_LINES = 8


def _in_words(table: pd.DataFrame, data: Inputs) -> pd.DataFrame:
    names = [name for name in ("regime", "variable") if name in table]
    return table.assign(
        **{name: table[name].map(lambda v: label(v, data.labels)) for name in names}
    )


def dates(report: Report, result: Regimes, data: Inputs) -> None:
    """Add regime probabilities, episodes and durations."""
    smoothed, unit = result.probabilities, period_name(data.panel)
    if smoothed.columns.empty:
        return
    report.section(
        "When was each regime in force?",
        "In each posterior draw, high finance is the coefficient regime in which the price grew "
        "fastest, weighting periods by the regime's probability. Variance regimes are ranked by "
        "the product of the shocks' variances. An episode is a run of probabilities above "
        "one half.",
    )
    shown = [name for name in smoothed if not name.startswith("low_")]
    charts = [
        Chart(
            label(name), "probability",
            pd.DataFrame({"Smoothed": smoothed[name], "Filtered": result.filtered[name]}),
            limits=(-0.03, 1.03), faint=("Filtered",),
        )
        for name in sorted(shown, key=lambda name: name.startswith("medium"))[:_MOST_LINES]
    ]  # fmt: skip
    report.figure(
        "probabilities",
        plot_series(charts, data.recessions, height=1.7),
        "Regime probabilities, averaged over the posterior. Smoothed ones use the whole sample; "
        "filtered ones use the data up to each date, at the same parameters.",
    )
    caption = (
        f"Share of the sample, chance of staying, and expected duration in {unit}s with its band."
    )
    report.table("durations", result.durations, caption, _in_words(result.durations, data))
    spells = result.episodes.assign(
        episodes=[stretch(e.start, e.end) for e in result.episodes.itertuples()]
    )
    by_regime = spells.groupby("regime", sort=False)["episodes"].agg(", ".join).reset_index()
    report.table("episodes", result.episodes, "Episodes.", _in_words(by_regime, data))


def tightening(report: Report, result: Regimes, data: Inputs) -> None:
    """Add the responses to a tightening, and the price's split."""
    labels, fixed, model = data.labels | _LABELS, result.responses, result.model
    band, unit = f"Posterior medians and {fixed.level:.0%} bands.", period_name(data.panel)
    report.section(
        "What does a tightening do?",
        f"The shock raises the policy rate by one point a year on impact, which is "
        f"{1 / periods_per_year(data.panel.index):.3g} points a {unit}. The fundamental is the "
        f"present value of dividends and real rates, discounted by {model.discount:.4g} a {unit} "
        "(assumed: the paper gives no value). The bubble's response is the price's less the "
        "fundamental's.",
    )
    report.figure("irf", result.plot(labels), f"Responses with the regime held fixed. {band}")
    split = fixed.select(variables=_SPLIT).plot(labels=labels)
    report.figure("price_split", split, f"The price's response and its parts, regime fixed. {band}")
    if fixed.regimes:
        split = result.switching_responses.select(variables=_SPLIT).plot(labels=labels)
        caption = "The same when switches are expected, by the regime at the time of the shock."
        report.figure("price_split_switching", split, caption)
    report.table(
        "present_value",
        result.present_value,
        "Share of draws in which discounted forecasts diverge. They are left out of the "
        "fundamental and the bubble, whose bands therefore understate the uncertainty.",
        _in_words(result.present_value, data),
    )
    premium = fixed.select(variables=["excess_return", "premium", "gap_net_of_premium"])
    report.figure(
        "equity_premium",
        premium.plot(labels=labels),
        f"The expected excess return, its discounted sum over the next {model.horizon} {unit}s, "
        "and the bubble with that premium taken out. Summed for ever, excess returns would "
        "account for the whole bubble: a VAR cannot tell the two apart.",
    )
    joint = result.joint_responses
    if len(fixed.regimes) < len(joint.regimes) <= _MOST_LINES:
        names = [name for name in ("gdp", "policy_rate", "price", "gap") if name in joint.variables]
        medians: Responses = replace(joint.select(variables=names), draws=None)
        caption = (
            "Median responses to a policy shock of one standard deviation in each joint regime."
        )
        report.figure("irf_joint", medians.plot(labels=labels), caption)


def character(report: Report, result: Regimes, data: Inputs) -> None:
    """Add regime-conditional moments and variance shares."""
    report.section("What are the regimes like?")
    moments, regimes = result.moments, ["all", *result.probabilities.columns[:2]]
    cells = [f"{row.mean:.2f} ({row.std:.2f})".replace("-", "−") for row in moments.itertuples()]
    wide = moments.assign(cell=cells).pivot(index="variable", columns="regime", values="cell")
    report.table(
        "moments",
        moments,
        "Means (and standard deviations), weighting each period by the regime's probability. Logs "
        "are times 100, and rates are percent per period.",
        _in_words(wide.loc[moments["variable"].unique(), regimes].reset_index(), data),
    )
    year, shares = periods_per_year(data.panel.index), result.variance_shares
    shares = shares if "regime" in shares else shares.assign(regime="all")
    calm = ~shares["regime"].str.contains(r"(?:high|medium\d*)_variance")
    own = shares[calm & shares["horizon"].isin([0, year, result.model.horizon])]
    wide = 100 * own.pivot(index=["variable", "regime"], columns="horizon", values="share")
    wide = wide.loc[list(data.panel)].rename(columns=lambda h: f"Horizon {h}").reset_index()
    caption = "Percent of each variance due to the policy shock, in the calmest variance regime."
    report.table("fevd", result.variance_shares, caption, _in_words(wide, data))


def linear(report: Report, result: Regimes, data: Inputs) -> None:
    """Add the model without switches, for comparison."""
    report.section("Without regimes")
    responses = result.responses.select(variables=[*data.panel, "fundamental", "gap"])
    figure = plot_responses({"": responses}, data.labels | _LABELS)
    report.figure("irf_linear", figure, "Responses to the same tightening in the linear model.")


def sampler(report: Report, result: Regimes) -> None:
    """Add the search's and the chains' diagnostics."""
    outcome, sampling, table = result.outcome, result.sampling, result.diagnostics
    heights = np.array(outcome.mode_heights)
    kind = "that uses every regime " if outcome.mode_complete else "(it leaves a regime empty) "
    report.section(
        "Did the sampler converge?",
        f"From {len(heights)} starts, the best mode {kind}has log posterior {heights[0]:.1f}; "
        f"{(abs(heights - heights[0]) < 1).sum()} ended within one log point of it. "
        f"{sampling.chains} Gibbs chains made {sampling.schedule.draws:,} draws, of which one in "
        f"{sampling.thin} is kept in draws.nc. Over {len(table)} quantities the largest R-hat is "
        f"{table['r_hat'].max():.3f} and the smallest effective sample is "
        f"{table['ess'].min():.0f}.",
    )
    worst = table.nsmallest(6, "ess")
    worst = worst.assign(r_hat=worst["r_hat"].map("{:.3f}".format), ess=worst["ess"].round())
    worst = worst.rename(columns={"r_hat": "R-hat", "ess": "Effective draws"})
    report.table("diagnostics", table, "The quantities with the fewest effective draws.", worst)
