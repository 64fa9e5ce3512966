"""What the estimated model of Miao, Wang and Xu says about history (sections 5.2 to 6.1)."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from empirics.comparison import hp_moments
from empirics.core import algebra
from empirics.core.cautions import Code
from empirics.core.panel import check_estimable, used_rows
from empirics.errors import PanelError
from empirics.plots import style
from empirics.plots.responses import plot_responses
from empirics.plots.series import Chart, plot_series
from empirics.responses import Responses
from empirics.structural import MiaoWangXuFit
from empirics.structural.miao_wang_xu.history import History
from empirics.structural.miao_wang_xu.parameters import SHOCKS
from empirics.var.estimation import Estimation
from studies.inputs.frequencies import period
from studies.models.miao_wang_xu._data import EstimationData
from studies.report.content import Report

SHOWN = ["stock_price", "investment", "consumption", "hours"]
_GROUPS = {
    "Sentiment": ["sentiment"],
    "Credit": ["credit"],
    "Technology": [name for name in SHOCKS if name.endswith(("tfp", "ist"))],
    "Labour supply": ["labor"],
    "Trend and initial state": ["initial_state", "trend"],
}
_VAR_DRAWS, _VAR_HORIZON = 1000, 20
_FEWEST_PAIRS = 12


def levels(observed: pd.DataFrame) -> pd.DataFrame:
    """Add up the growth rates into log levels, and measure every series from its first value."""
    summed = observed.filter(like="_growth").cumsum()
    summed = summed.rename(columns=lambda name: name.removesuffix("_growth"))
    return summed.assign(hours=observed["hours"]).pipe(lambda table: table - table.iloc[0])


def data_moments(observed: pd.DataFrame) -> pd.DataFrame:
    """Return Table 3's statistics of a sample, with the paper's Y as ``output``."""
    logs = levels(observed)
    logs.insert(0, "output", (logs["consumption"] + logs["investment"]) / 2)
    return hp_moments(logs, 1600, "output").rename_axis("variable").reset_index()


def yearly_contributions(history: History) -> pd.DataFrame:
    """Split growth over four quarters by source. Columns are ``(variable, source)``."""
    parts = {name: history.contributions[name] for name in (*SHOCKS, "initial_state")}
    parts["trend"] = 0 * parts["initial_state"] + history.means
    table = pd.concat({name: levels(part).diff(4).iloc[4:] for name, part in parts.items()}, axis=1)
    return table.swaplevel(axis=1).rename_axis(columns=["variable", "source"])[SHOWN]


def stock_price_shock(observed: pd.DataFrame, data: EstimationData, seed: int) -> Responses:
    """Return Figure 10's responses: a Sims-Zha VAR in log levels, with the stock price first."""
    values, lags = levels(observed)[SHOWN].to_numpy(), data.settings.lags
    used = used_rows(observed.index, lags, data.excluded)
    sampler = Estimation(values, lags, used).sampler("posterior", seed, 1, _VAR_DRAWS)
    models = sampler((0, _VAR_DRAWS)).estimate
    impact = models.covariance[..., :1] / np.sqrt(models.covariance[..., :1, :1])
    paths = algebra.responses(models.slopes, impact, _VAR_HORIZON)
    draws = paths.transpose(0, 3, 2, 1)
    return Responses.from_arrays(
        np.median(draws, axis=0), shocks=["stock_price"], variables=SHOWN, draws=draws, level=0.68
    )


def add_bubble(fit: MiaoWangXuFit, data: EstimationData, report: Report) -> None:
    """Describe the bubble and fundamental parts of the price, and the shocks (Figure 9)."""
    history, table = fit.history, fit.decomposition()
    gap, steady = table["gap"], fit.model.solved.mean_gap
    for name, own in (history.tables() | {"decomposition": table}).items():
        report.table(name, own)
    if fit.model.values.version == "no_bubble":
        return
    parts, band = history.parts.rename(columns=style.label), table[["lower", "upper"]]
    charts = [
        Chart("Stock price less its trend", "%", parts.sum(axis=1).to_frame("Price"), parts),
        Chart(
            "Price over fundamental",
            "100 × log",
            pd.DataFrame({"At the mode": gap, "Steady state": steady}),
            band=("90% band", band["lower"], band["upper"]),
        ),
    ]
    report.section(
        "Bubble and fundamental",
        "The fundamental is the value of firms' capital, and the bubble is the rest of the price. "
        "A larger bubble loosens credit and makes capital cheaper, so the two move against each "
        "other and the gap between price and fundamental swings more than the price itself.",
    )
    report.figure(
        "decomposition",
        plot_series(charts, data.inputs.recessions),
        "The two terms of equation (47), and the gap. The band covers parameters and states.",
    )
    report.findings.append(
        f"The gap between price and fundamental was widest in {gap.idxmax()} ({gap.max():.0f} log "
        f"points, against {steady:.0f} in the steady state). In {gap.index[-1]} it was "
        f"{gap.iloc[-1]:.0f} (90% band {band.iloc[-1, 0]:.0f} to {band.iloc[-1, 1]:.0f})."
    )
    report.headline |= {"latest_gap": gap.iloc[-1], "widest_gap": str(gap.idxmax())}


def add_sentiment(history: History, data: EstimationData, report: Report) -> None:
    """Lay the smoothed sentiment beside consumer sentiment, where the data hold it (Figure 13)."""
    own, survey = history.processes["sentiment"], consumer_sentiment(data)
    report.section("Sentiment")
    if survey is None:
        chart = Chart("Sentiment", "% of its mean", own.to_frame("Model"))
        report.text(
            "These data hold no consumer sentiment to compare with. Use --data live, or put "
            "FRED's UMCSENT in --data DIR."
        )
    else:
        both = pd.DataFrame({"Model": own, "Consumer survey": survey})
        chart = Chart("Sentiment", "Standard deviations", (both - both.mean()) / both.std())
        report.headline["sentiment_correlation"] = correlation = own.corr(survey)
        report.findings.append(
            f"The model's sentiment has a correlation of {correlation:.2f} with consumer "
            f"sentiment over {survey.count()} quarters. The survey is not used in the estimation."
        )
    figure = plot_series([chart], data.inputs.recessions, height=2.6)
    report.figure("sentiment", figure, "The smoothed sentiment θ at the posterior mode.")


def consumer_sentiment(data: EstimationData) -> pd.Series | None:
    """Return the survey over the sample, from the spec's checks or a column of the panel."""
    survey = data.inputs.checks.get("consumer_sentiment", data.panel.get("consumer_sentiment"))
    survey = None if survey is None else survey.reindex(data.panel.index)
    return survey if survey is not None and survey.count() >= _FEWEST_PAIRS else None


def _plot_episode(parts: pd.DataFrame, data: EstimationData) -> Figure:
    charts = []
    for name in SHOWN:
        bars = pd.DataFrame({key: parts[name][own].sum(axis=1) for key, own in _GROUPS.items()})
        charts.append(
            Chart(style.label(name), "% on the year", bars.sum(axis=1).to_frame("Total"), bars)
        )
    figure = plot_series(charts, data.inputs.recessions, height=1.7)
    for axes in figure.axes[:-1]:
        axes.legend_ = None
    return figure


def add_episodes(history: History, data: EstimationData, report: Report) -> None:
    """Split growth by shock over the spec's episodes (Figures 11 and 12)."""
    parts, rows = yearly_contributions(history), []
    report.table("contributions", parts.melt(ignore_index=False, value_name="contribution"))
    report.section("Booms and busts", "Each bar is a group of shocks' part of growth on the year.")
    for number, (title, (first, last)) in enumerate(data.settings.episodes.items(), start=1):
        own = parts.loc[period(first, "quarterly", "start") : period(last, "quarterly", "end")]
        if len(own) < 2:
            report.text(f"{title} ({first} to {last}) is outside the sample.")
            continue
        caption = f"{title}, {own.index[0]} to {own.index[-1]}."
        report.figure(f"episode_{number}", _plot_episode(own, data), caption)
        for name in SHOWN:
            growth = own[name].sum(axis=1)
            worst = growth.idxmin()
            by_group = {key: own[name].loc[worst, names].sum() for key, names in _GROUPS.items()}
            row = {"episode": title, "variable": name, "date": str(worst), "growth": growth[worst]}
            rows.append(row | {key.lower().replace(" ", "_"): x for key, x in by_group.items()})
        price, investment = rows[-len(SHOWN) : 2 - len(SHOWN)]
        finding = (
            f"{caption[:-1]}: at their worst, the stock price changed by {price['growth']:.0f} log "
            f"points on the year ({price['date']}) and investment by {investment['growth']:.1f} "
            f"({investment['date']})."
        )
        if abs(price["sentiment"]) > 1e-6:
            shares = f"{price['sentiment']:.0f} and {investment['sentiment']:.1f}"
            finding += f" Sentiment accounts for {shares} of those."
        report.findings.append(finding)
    if rows:
        report.table("troughs", pd.DataFrame(rows), "Each series' worst year, in log points.")


def add_var(history: History, data: EstimationData, report: Report, seed: int) -> None:
    """Estimate the Bayesian VAR on the data, and on what sentiment alone would have made them."""
    actual = history.counterfactual(*SHOCKS)
    try:
        check_estimable(levels(actual)[SHOWN], data.settings.lags, data.excluded)
    except PanelError as error:
        report.caution(Code.FAILED, f"The Bayesian VAR is left out. {error}")
        return
    sets = {
        "Data": stock_price_shock(actual, data, seed),
        "Sentiment only": stock_price_shock(history.counterfactual("sentiment"), data, seed),
    }
    report.section(
        "Does the stock market move the economy?",
        f"A VAR with {data.settings.lags} lags and the Sims-Zha prior is fitted to the data, and "
        "to the history that the model gives with the smoothed sentiment shocks alone. The stock "
        "price is ordered first. The lags and the prior's settings are assumed.",
    )
    report.figure("var", plot_responses(sets), "Median responses to a stock-price shock.")
    frames = [responses.to_frame().assign(data=name) for name, responses in sets.items()]
    report.table("var_irf", pd.concat(frames))
