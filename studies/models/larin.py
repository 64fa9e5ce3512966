"""What ``bubbles model`` and ``replicate`` say about the life-cycle economy of Larin (2016)."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from data_sources import DataError
from empirics.errors import EquilibriumError
from empirics.plots.style import grid, label, legend, line, styled, zero_line
from empirics.structural.larin import Larin
from studies import inputs
from studies.models import _published
from studies.models._larin_moments import SMOOTHING, YEARS, cycle_statistics, model_moments
from studies.options import Options, StudyError
from studies.report.content import Report

__all__ = ["describe", "scorecard"]

_SAMPLES, _SCORED_SAMPLES = 10, 20
_START, _BURST, _END = 10, 15, 25
"""The illustrative episode: its first optimistic year, the year of the burst, and its length."""
_TABLES = {"inelastic": "table4", "elastic": "table5"}
_AGGREGATES = ["capital", "output", "investment", "consumption"]


def describe(model: Larin, report: Report, options: Options) -> None:
    """Add the age profiles, a bubbly episode, and business-cycle statistics to a report.

    ``options.draws`` is the number of simulated samples for each set of shocks.
    """
    _describe_steady_state(model, report)
    if _steady(model)["bubble"] > 0:
        try:
            _describe_episode(model, report)
        except EquilibriumError as error:
            report.cautions.append(f"The bubbly episode is left out. {error}")
    _describe_moments(model, report, options)
    _describe_data(report, options)


def scorecard(options: Options) -> pd.DataFrame:
    """Check the steady states, the responses and Tables 3 to 5 at the published parameters."""
    computed = _steady_claims() | _response_claims() | _episode_claims()
    samples, remarks = _SCORED_SAMPLES, {}
    for labour, table in _TABLES.items():
        moments = model_moments(Larin(labour=labour), samples, options)
        computed |= _keyed(
            table, moments.table.set_index(["shocks", "variable", "statistic"])["mean"]
        )
        for shocks, count in moments.checks.query("dropped > 0")[["shocks", "dropped"]].to_numpy():
            remarks[f"{table}_{shocks}_"] = (
                f"{count} of {samples} samples are no equilibrium and are left out."
            )
    printed = model_moments(Larin(calibration="table2", new_bubble=0), samples, options).table
    computed["printed_tfp_consumption"] = printed.set_index(["variable", "statistic"])["mean"][
        "consumption", "relative_sd"
    ]
    change = {
        name: computed[f"table4_both_consumption_{name}"]
        - computed[f"table4_tfp_consumption_{name}"]
        for name in ("relative_sd", "correlation")
    }
    computed["volatile_consumption"] = change["relative_sd"] > 0
    computed["less_procyclical_consumption"] = change["correlation"] < 0
    try:
        paper_sample = replace(options, spec=None, panel=None, start=None, end=None)
        computed |= _keyed("table3", _us_statistics(paper_sample)[0])
    except (DataError, StudyError) as error:
        remarks["table3_"] = str(error)

    card = _score(computed)
    for prefix, remark in remarks.items():
        rows = card.index.str.startswith(prefix)
        card.loc[rows, "note"] = (card.loc[rows, "note"] + f" {remark}").str.strip()
    return card.reset_index(drop=True)


def _score(computed: dict[str, float]) -> pd.DataFrame:
    """Score those of the computed values that the paper prints, indexed by their keys."""
    keys = list(_published.load("larin")["items"])
    card = _published.score("larin", {key: computed[key] for key in keys if key in computed})
    return card.set_axis(keys)


def _steady(model: Larin) -> pd.Series:
    return model.steady_state().set_index("name")["value"]


def _keyed(prefix: str, values: pd.Series) -> dict[str, float]:
    """Name each value as ``larin.toml`` does."""
    parts = values.index.to_frame().to_numpy()
    return {"_".join([prefix, *key]): value for key, value in zip(parts, values, strict=True)}


def _published_values(keys: Iterable[str]) -> list[float]:
    items = _published.load("larin")["items"]
    return [items.get(key, {}).get("published", np.nan) for key in keys]


def _is_published(model: Larin) -> bool:
    """Say whether the economy is one of the paper's, under either calibration."""
    values = vars(model.values)
    paper = vars(Larin(calibration=values["calibration"], labour=values["labour"]).values)
    return all(values[key] == paper[key] for key in values.keys() - {"measurement_error"})


def _describe_steady_state(model: Larin, report: Report) -> None:
    steady, profiles = _steady(model), model.age_profiles()
    report.findings.append(
        f"In the steady state, capital is {steady['capital']:.4g} and the bubble "
        f"{steady['bubble']:.4g}, or {steady['bubble'] / steady['capital']:.1%} of capital. The "
        f"productive earn a gross return of {steady['return_productive']:.4g} and the unproductive "
        f"{steady['return_unproductive']:.4g}."
    )
    report.headline |= {"capital": steady["capital"], "bubble": steady["bubble"]}
    report.section("The life cycle")
    if _is_published(model):
        published = _published_values(_keyed(model.values.labour, steady))
        table = steady.rename("computed").reset_index().assign(published=published).dropna()
        exact = table.astype({"published": str}).assign(
            computed=table["computed"].map("{:.5g}".format)
        )
        report.table("published_steady_state", table, "The steady state and the paper's.", exact)
    report.table("age_profiles", profiles)
    shown = ["wealth", "consumption"] + ["hours"] * (model.values.labour == "elastic")
    report.figure(
        "age_profiles",
        _plot_profiles(profiles, shown),
        "Steady-state plans by age, per head and relative to the level of technology.",
    )


@styled
def _plot_profiles(profiles: pd.DataFrame, variables: list[str]) -> Figure:
    figure, panels = grid(len(variables), height=2.6)
    entries = {}
    for axes, variable in zip(panels, variables, strict=True):
        zero_line(axes)
        for position, (investor, own) in enumerate(profiles.groupby("investor")):
            (entries[label(str(investor))],) = axes.plot(
                own["age"], own[variable], **line(position)
            )
        unit = "Share of time" if variable == "hours" else "Goods"
        axes.set(title=label(variable), xlabel="Age", ylabel=unit)
    legend(figure, entries)
    return figure


def _episode(model: Larin) -> pd.DataFrame:
    """Return percent deviations from the steady state around one spell of optimism."""
    years = np.arange(_END)
    path = model.extended_path((years >= _START) & (years < _BURST))
    names = [*_AGGREGATES, "hours"]
    episode = 100 * (path[names] / _steady(model)[names] - 1)
    return episode.assign(bubble=100 * (path["price"] / path["fundamental"] - 1))


def _describe_episode(model: Larin, report: Report) -> None:
    episode = _episode(model)
    rise = episode.loc[_BURST - 1] - episode.loc[_START - 1]
    fall = episode.loc[_BURST] - episode.loc[_BURST - 1]
    report.findings.append(
        f"{_BURST - _START} years of optimism build a bubble of {rise['bubble']:.1f}% of capital, "
        f"and move output by {rise['output']:+.2f}% and consumption by "
        f"{rise['consumption']:+.1f}%. The burst moves consumption by "
        f"{fall['consumption']:+.1f}% and investment by {fall['investment']:+.1f}% in a year."
    )
    report.section(
        "A bubble and its burst",
        "The economy starts in the steady state, where new bubbles arrive at their average rate. "
        "Every year of pessimism is therefore a disappointment, and capital drifts down.",
    )
    report.table("episode", episode.reset_index())
    shown = episode if model.values.labour == "elastic" else episode.drop(columns="hours")
    report.figure(
        "episode",
        _plot_episode(shown),
        "A chosen spell of optimism, shaded, without TFP shocks. The paper's Figures 2 and 3 use "
        "a random draw of sentiment that it does not give.",
    )


@styled
def _plot_episode(episode: pd.DataFrame) -> Figure:
    names = ["bubble", *episode.columns.drop("bubble")]
    figure, panels = grid(len(names))
    for axes, name in zip(panels, names, strict=True):
        axes.axvspan(_START - 0.5, _BURST - 0.5, color="#e6e6e6", linewidth=0)
        axes.plot(episode.index, episode[name], **line(0))
        unit = "% of capital" if name == "bubble" else "% from steady state"
        axes.set(title=label(name), xlabel="Year", ylabel=unit)
    return figure


def _describe_moments(model: Larin, report: Report, options: Options) -> None:
    samples = options.draws or _SAMPLES
    moments = model_moments(model, samples, options)
    report.settings["samples"] = samples
    report.cautions += moments.failures
    if moments.checks.empty:
        return
    report.section(
        "Business cycles",
        f"Means over {samples} samples of {YEARS} years, in logs, after the HP filter with "
        f"smoothing {SMOOTHING}. Correlations are with output. Investment is k′ − (1 − δ)k, which "
        "leaves out growth and the friction's loss; the paper does not define it.",
    )
    table = moments.table
    means = table.set_index(["shocks", "variable", "statistic"])["mean"]
    if _is_published(model):
        name = _TABLES[model.values.labour]
        table = table.assign(published=_published_values(_keyed(name, means)))
        verdicts = _score(_keyed(name, means))["verdict"]
        report.findings.append(
            f"{(verdicts == 'reproduced').sum()} of {(verdicts != 'needs data').sum()} statistics "
            f"in the paper's Table {name[-1]} lie within three standard deviations across samples, "
            "plus rounding, of ours."
        )
    report.table("moments", table, "Statistics of the model's cycles.", _informative(table))
    if {"tfp", "both"} <= set(table["shocks"]):
        without, with_ = means["tfp"]["consumption"], means["both"]["consumption"]
        report.findings.append(
            "Adding bubbles to TFP shocks takes consumption's volatility from "
            f"{without['relative_sd']:.2f} to {with_['relative_sd']:.2f} times output's, and its "
            f"correlation with output from {without['correlation']:.2f} to "
            f"{with_['correlation']:.2f}."
        )
    report.table(
        "equilibrium_checks",
        moments.checks,
        "The worst year of the samples kept. The goods market (18) must clear, and neither group's "
        "capital may be negative (19). Negative consumption is counted by the year, and let pass.",
    )


def _informative(table: pd.DataFrame) -> pd.DataFrame:
    """Leave out the statistics of output that are 1 by definition."""
    trivial = (table["variable"] == "output") & table["statistic"].isin(
        ["relative_sd", "correlation"]
    )
    return table[~trivial]


def _us_statistics(options: Options) -> tuple[pd.Series, inputs.Inputs]:
    data = inputs.load("larin", options)
    if "output" not in data.panel or data.spec.frequency != "annual" or len(data.panel) < 10:
        raise StudyError(
            "Business-cycle statistics need at least 10 years of annual data, with a column "
            "'output', in logs times 100."
        )
    return cycle_statistics(data.panel / 100), data


def _describe_data(report: Report, options: Options) -> None:
    statistics, data = _us_statistics(options)
    table = statistics.rename("value").reset_index()
    built_in = not (options.spec or options.panel)
    if built_in and data.sample == f"{data.spec.start} to {data.spec.end}":
        table["published"] = _published_values(_keyed("table3", statistics))
    report.inputs += data.origins
    report.cautions += data.cautions
    report.section("The same statistics in the data")
    if built_in:
        series = ", ".join(data.labels.values())
        report.text(f"The paper does not name its series. These are assumed: {series}.")
    report.table("data_moments", table, f"{data.spec.title}, {data.sample}.", _informative(table))


def _steady_claims() -> dict[str, float]:
    model = Larin()
    steady, consumption = _steady(model), model.age_profiles().groupby("investor")["consumption"]
    growth = consumption.apply(lambda path: 100 * path.pct_change().mean())
    return {
        **_keyed("inelastic", steady),
        **_keyed("elastic", _steady(Larin(labour="elastic"))),
        **_keyed("printed", _steady(Larin(calibration="table2"))),
        **_keyed("growth", growth),
        "bubble_to_capital": 100 * steady["bubble"] / steady["capital"],
        "bubbly_years": 1 / (1 - model.values.optimism_persistence),
        "bubbleless_years": 1 / (1 - model.values.pessimism_persistence),
    }


def _response_claims() -> dict[str, float]:
    inelastic, elastic = (
        100 * np.expm1(model.impulse_responses(30).estimate.sel(shock="tfp").to_pandas().T / 100)
        for model in (Larin(labour=labour, new_bubble=0) for labour in _TABLES)
    )
    return {
        "tfp_output": inelastic["gdp"][0],
        "tfp_consumption": inelastic["consumption"].max(),
        "tfp_investment": inelastic["investment"][0],
        "elastic_tfp_consumption": elastic["consumption"][0],
        "elastic_tfp_hump": elastic["gdp"].max() > elastic["gdp"][0],
        "elastic_tfp_capital": elastic["capital"].max() > inelastic["capital"].max(),
    }


def _episode_claims() -> dict[str, float]:
    """Compare the last optimistic year with the year before the bubble, and with the last year."""
    claims = {}
    for labour in _TABLES:
        episode = _episode(Larin(labour=labour))
        names = [name for name in _AGGREGATES if name != "output" or labour == "inelastic"]
        before, peak, after = (
            episode.loc[year, names] for year in (_START - 1, _BURST - 1, _END - 1)
        )
        claims[f"{labour}_boom"] = (peak > before).all()
        claims[f"{labour}_bust"] = (after < peak).all()
        claims[f"{labour}_bust_hours"] = (episode[["hours", "output"]].diff().loc[_BURST] > 0).all()
    return claims
