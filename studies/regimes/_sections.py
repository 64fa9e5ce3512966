"""The sections of the regimes report that describe one fitted model."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from empirics.core.labels import label
from empirics.core.panel import periods_per_year, stretch
from empirics.switching import RegimeFragility, Regimes
from studies.inputs.loading import Inputs
from studies.regimes._gap import GapDates
from studies.report.content import Report
from studies.report.steps import period_name

_MOST_LINES = 8
_MOST_SHOCKS = 6
_MOST_ROWS = 40
_LABELS = {"equity_return": "Growth of the price", "gap_change": "Change in the gap"}


def _in_words(table: pd.DataFrame, labels: Mapping[str, str]) -> pd.DataFrame:
    """Write out the names of regimes and variables in a table's cells."""
    named = ("regime", "next_regime", "variable", "equation", "regressor", "shock")
    words = {n: [label(cell, labels) for cell in table[n]] for n in named if n in table}
    return table.assign(**words)


def _estimates(result: Regimes) -> str:
    return f"Posterior medians with {result.sampling.level:.0%} bands."


def _how_regimes_are_named(result: Regimes) -> str:
    model = result.model
    sentences = ["A regime is a spell in which the economy follows one set of equations."]
    if result.lead_regime == "high_finance":
        sentences.append(
            "High finance is the regime in which the price grew fastest. It is a bull market, "
            "which need not be a bubble."
        )
    elif model.switching.coefficients:
        sentences.append("Regimes are named by the average level or growth of a variable in them.")
    if model.switching.variance_regimes > 1:
        sentences.append("Variance regimes differ in the size of the shocks.")
    return " ".join([*sentences, "An episode is a run of probabilities above one half."])


def dates(report: Report, result: Regimes, gap: GapDates | None, data: Inputs) -> None:
    """Add regime probabilities beside the dates of overvaluation, episodes and durations."""
    if not result.lead_regime:
        return
    report.section("When was each regime in force?", _how_regimes_are_named(result))
    report.figure(
        "probabilities",
        result.plot_probabilities(gap.probability if gap else None, recessions=data.recessions),
        "Probabilities, averaged over the posterior. Those on data up to each date still use "
        "parameters from the whole sample.",
    )
    spells = result.episodes
    if gap:
        report.text(gap.method)
        spells = pd.concat([spells, gap.episodes]) if len(gap.episodes) else spells
    spells = spells.assign(episodes=[stretch(each.start, each.end) for each in spells.itertuples()])
    by_regime = spells.groupby("regime", sort=False)["episodes"].agg(", ".join).reset_index()
    report.table("episodes", result.episodes, "Episodes.", _in_words(by_regime, data.labels))
    caption = (
        "Each regime's share of the sample, the chance of staying in it, and its expected duration "
        f"in {period_name(data.panel)}s with a {result.sampling.level:.0%} band."
    )
    report.table("durations", result.durations, caption, _in_words(result.durations, data.labels))


def fragility(report: Report, refits: RegimeFragility, data: Inputs) -> None:
    """Add the share of refits that agree with the main fit, by period and by refit."""
    for name, table in refits.tables().items():
        report.table(name, table)
    report.section(
        "How firm are the dates?",
        "The model was fitted again, with one choice changed each time. A refit agrees with the "
        "main fit in a period if both probabilities lie on the same side of one half.",
        *refits.findings()[1:],
    )
    caption = "Quote a date only where nearly all refits agree."
    report.figure("fragility", refits.plot(recessions=data.recessions), caption)
    shown = pd.DataFrame(
        {
            "Refit with": refits.fits["change"],
            "Periods that agree (%)": (100 * refits.fits["agreement"]).round(),
            "Largest R-hat": refits.fits["r_hat"].map("{:.2f}".format).replace("nan", "–"),
        }
    )
    report.table("fragility_fits", refits.fits, "Agreement of each refit.", shown)


def _price_split(report: Report, result: Regimes, data: Inputs) -> None:
    """Add the price's response as fundamental and gap, and appendix D's premium."""
    model, unit = result.model, period_name(data.panel)
    parts = [str(model.roles.price), "fundamental", "gap"]
    report.text(
        "The fundamental is the present value of dividends and real rates, discounted by "
        f"{model.discount:.4g} a {unit} (assumed: the paper gives no value). The gap is the price "
        "less the fundamental."
    )
    caption = f"The price's response and its two parts. {_estimates(result)}"
    report.figure("price_split", result.plot(data.labels, variables=parts), caption)
    if model.switching.coefficients:
        figure = result.plot(data.labels, variables=parts, kind="switching")
        caption = "The same when switches are expected, by the regime at the time of the shock."
        report.figure("price_split_switching", figure, caption)
    report.table(
        "present_value",
        result.present_value,
        "Share of draws in which discounted forecasts diverge. They are left out of the "
        "fundamental and the gap, whose bands therefore understate the uncertainty.",
        _in_words(result.present_value, data.labels),
    )
    report.figure(
        "equity_premium",
        result.plot(data.labels, variables=["excess_return", "premium", "gap_net_of_premium"]),
        f"The expected excess return, its discounted sum over the next {model.horizon} {unit}s, "
        "and the gap with that premium taken out. Summed for ever, excess returns would account "
        "for the whole gap: a VAR cannot tell the two apart.",
    )


def effects(report: Report, result: Regimes, data: Inputs) -> None:
    """Add the responses to a tightening or, without a policy rate, to each shock."""
    roles, fixed, joint = result.model.roles, result.responses, result.joint_responses
    if roles.policy_rate:
        report.section(
            "What does a tightening do?",
            "The shock raises the policy rate by one point a year on impact. The variables "
            "listed before the policy rate are assumed not to react within the period.",
        )
    else:
        report.section(
            "What does each shock do?",
            "Each shock has the size of one standard deviation in the calmest variance regime. On "
            "impact a variable reacts only to the shocks of those listed before it and to its own.",
        )
    if len(fixed.shocks) > _MOST_SHOCKS:
        report.text(f"The first {_MOST_SHOCKS} shocks are drawn. The table irf.csv has them all.")
    for number, shock in enumerate(fixed.shocks[:_MOST_SHOCKS], start=1):
        name = "irf" if number == 1 else f"irf_shock_{number}"
        report.figure(name, result.plot(data.labels, shock=shock), _estimates(result))
    if not roles.policy_rate:
        return
    if "gap" in fixed.variables:
        _price_split(report, result, data)
    if max(len(fixed.regimes), 1) < len(joint.regimes) <= _MOST_LINES:
        names = [*roles.columns("output", "policy_rate", "price"), "gap"]
        names = [name for name in names if name in joint.variables]
        figure = result.plot(data.labels, variables=names, kind="joint")
        report.figure("irf_joint", figure, "Larger shocks scale the responses up. No bands.")


def _moments(report: Report, result: Regimes, data: Inputs) -> None:
    roles, moments = result.model.roles, result.moments
    rates = [*roles.rates, "equity_return", "real_rate", "gap_change"]
    logs = [*roles.columns("output", "dividend", "price"), "price_dividend"] if roles.price else []
    shown = moments[~moments["variable"].isin(logs)]
    is_rate = shown["variable"].isin(rates)
    factors = np.where(is_rate, periods_per_year(data.panel.index), 1)
    cells = [
        f"{factor * row.mean:.2f} ({factor * row.std:.2f})".replace("-", "−")
        for factor, row in zip(factors, shown.itertuples(), strict=True)
    ]
    wide = shown.assign(cell=cells).pivot(index="variable", columns="regime", values="cell")
    wide = wide.loc[shown["variable"].unique(), ["all", *result.probabilities.columns[:2]]]
    caption = "Means (and standard deviations), weighting each period by the regime's probability."
    caption += " Rates and changes are in percent a year." if is_rate.any() else ""
    caption += " The gap is in log points, around its mean." if "gap" in wide.index else ""
    report.table("moments", moments, caption, _in_words(wide.reset_index(), _LABELS | data.labels))


def _policy_shares(report: Report, result: Regimes, data: Inputs) -> None:
    year, shares = periods_per_year(data.panel.index), result.variance_shares
    shares = shares if "regime" in shares else shares.assign(regime="all")
    calm = ~shares["regime"].str.contains(r"(?:high|medium\d*)_variance")
    chosen = shares[calm & shares["horizon"].isin([0, year, result.model.horizon])]
    wide = 100 * chosen.pivot(index=["variable", "regime"], columns="horizon", values="share")
    headings = {h: f"After {h / year:g} year{'' if h == year else 's'}" for h in wide}
    wide = wide.loc[list(data.panel)].rename(columns=headings | {0: "On impact"}).reset_index()
    caption = (
        "Percent of each variable's forecast error variance that is due to the policy shock, in "
        "the calmest variance regime."
    )
    report.table("fevd", result.variance_shares, caption, _in_words(wide.round(1), data.labels))


def character(report: Report, result: Regimes, data: Inputs) -> None:
    """Add what the data and the parameters are like in each regime."""
    report.section("What are the regimes like?")
    _moments(report, result, data)
    if result.model.roles.policy_rate:
        _policy_shares(report, result, data)
    band = f"{result.sampling.level:.0%} bands"
    captions = {
        "transitions": f"The chance of each regime in the next period: means with {band}.",
        "coefficients": f"Each equation, solved for its own variable. {_estimates(result)}",
        "variances": f"The variance of each equation's error. {_estimates(result)}",
    }
    for name, caption in captions.items():
        table = result.tables()[name]
        if len(table) > _MOST_ROWS or (name == "variances" and len(data.panel.columns) > 3):
            report.text(f"The {name} are in the table {name}.csv.")
        elif len(table):
            report.table(name, table, caption, _in_words(table, data.labels))


def forecast(report: Report, result: Regimes, data: Inputs) -> None:
    """Add the forecasts. They are drawn unless a tightening is the report's subject."""
    report.section(
        "What comes next?",
        "Forecasts from the end of the sample allow for uncertainty about the parameters, today's "
        "regime, future switches and future shocks. They are in the table forecast.csv.",
    )
    if not result.model.roles.policy_rate:
        figure = result.plot_forecast(data.labels, variables=list(data.panel)[:_MOST_LINES])
        report.figure("forecast", figure, _estimates(result))


def linear(report: Report, result: Regimes, data: Inputs) -> None:
    """Add the model without switches, for comparison."""
    report.section("Without regimes")
    parts = [name for name in ("fundamental", "gap") if name in result.responses.variables]
    figure = result.plot(data.labels, variables=[*data.panel, *parts])
    report.figure("irf_linear", figure, f"The same shock in the linear model. {_estimates(result)}")


def sampler(report: Report, result: Regimes) -> None:
    """Add the search's and the chains' diagnostics."""
    outcome, sampling, table = result.outcome, result.sampling, result.diagnostics
    heights = np.array(outcome.mode_heights)
    kind = "that uses every regime " if outcome.mode_complete else "(it leaves a regime empty) "
    report.section(
        "Did the sampler converge?",
        f"{sampling.chains} chains made {sampling.schedule.draws:,} draws, of which one in "
        f"{sampling.thin} is kept in draws.nc. R-hat compares the chains, and is near 1 when they "
        f"agree. Over {len(table)} quantities the largest is {table['r_hat'].max():.3f}, and the "
        f"draws are worth at least {table['ess'].min():.0f} independent ones.",
        f"From {len(heights)} starts, the best mode {kind}has log posterior {heights[0]:.1f}; "
        f"{(abs(heights - heights[0]) < 1).sum()} ended within one log point of it. No estimate "
        "rests on the mode.",
    )
    worst = table.nsmallest(6, "ess")
    worst = worst.assign(r_hat=worst["r_hat"].map("{:.3f}".format), ess=worst["ess"].round())
    worst = worst.rename(columns={"r_hat": "R-hat", "ess": "Effective draws"})
    report.table("diagnostics", table, "The quantities with the fewest effective draws.", worst)
