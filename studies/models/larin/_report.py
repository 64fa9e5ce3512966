"""What ``bubbles model`` says about the life-cycle economy of Larin (2016)."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from empirics.core.cautions import Code, coded
from empirics.errors import EquilibriumError
from empirics.plots.style import grid, label, legend, line, styled, zero_line
from empirics.structural.larin import Larin
from empirics.structural.model import steady_values
from studies.inputs.options import Options
from studies.models import scoring
from studies.models.larin import PUBLISHED
from studies.models.larin._claims import TABLES, keyed, scored
from studies.models.larin._episode import describe_episode
from studies.models.larin._moments import (
    SMOOTHING,
    YEARS,
    model_moments,
    us_statistics,
)
from studies.report.content import Report

_SAMPLES = 10


def describe(model: Larin, report: Report, options: Options) -> None:
    """Add the age profiles, a bubbly episode, and business-cycle statistics to a report.

    ``options.draws`` is the number of simulated samples for each set of shocks.
    """
    _describe_steady_state(model, report)
    if steady_values(model)["bubble"] > 0:
        try:
            describe_episode(model, report)
        except EquilibriumError as error:
            report.caution(Code.FAILED, f"The bubbly episode is left out. {error}")
    _describe_moments(model, report, options)
    _describe_data(report, options)


def _published_values(keys: Iterable[str]) -> list[float]:
    items = scoring.load(PUBLISHED)["items"]
    return [items.get(key, {}).get("published", np.nan) for key in keys]


def _is_published(model: Larin) -> bool:
    """Say whether the economy is one of the paper's, under either calibration."""
    values = vars(model.values)
    paper = vars(Larin(**{key: values[key] for key in ("calibration", "labour", "euler")}).values)
    return all(values[key] == paper[key] for key in values.keys() - {"measurement_error"})


def _describe_steady_state(model: Larin, report: Report) -> None:
    steady, profiles = steady_values(model), model.age_profiles()
    report.findings.append(
        f"In the steady state, capital is {steady['capital']:.4g} and the bubble "
        f"{steady['bubble']:.4g}, or {steady['bubble'] / steady['capital']:.1%} of capital. The "
        f"productive earn a gross return of {steady['return_productive']:.4g} and the unproductive "
        f"{steady['return_unproductive']:.4g}."
    )
    report.headline |= {"capital": steady["capital"], "bubble": steady["bubble"]}
    report.section("The life cycle")
    if _is_published(model):
        published = _published_values(keyed(model.values.labour, steady))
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
        for position, (investor, ages) in enumerate(profiles.groupby("investor")):
            (entries[label(str(investor))],) = axes.plot(
                ages["age"], ages[variable], **line(position)
            )
        unit = "Share of time" if variable == "hours" else "Goods"
        axes.set(title=label(variable), xlabel="Age", ylabel=unit)
    legend(figure, entries)
    return figure


def _describe_moments(model: Larin, report: Report, options: Options) -> None:
    samples = options.draws or _SAMPLES
    moments = model_moments(model, samples, options)
    report.settings["samples"] = samples
    report.cautions += coded(Code.DROPPED_DRAWS, moments.failures)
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
        name = TABLES[model.values.labour]
        table = table.assign(published=_published_values(keyed(name, means)))
        inverted = name == "table5" and model.values.euler == "inverted"
        verdicts = scored(keyed(f"inverted_{name}" if inverted else name, means))["verdict"]
        close = verdicts.isin(["reproduced", "inconclusive"]).sum()
        report.findings.append(
            f"{close} of {(verdicts != 'needs data').sum()} statistics in the paper's Table "
            f"{name[-1]} lie within three standard deviations across samples, plus rounding, of "
            "ours."
        )
        if name == "table5" and not inverted:
            report.findings[-1] += " --set euler=inverted shows what the paper probably computed."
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


def _describe_data(report: Report, options: Options) -> None:
    statistics, data = us_statistics(options)
    table = statistics.rename("value").reset_index()
    built_in = not (options.spec or options.panel)
    if built_in and data.sample == f"{data.spec.start} to {data.spec.end}":
        table["published"] = _published_values(keyed("table3", statistics))
    report.inputs += data.origins
    report.cautions += data.cautions
    report.section("The same statistics in the data")
    if built_in:
        series = ", ".join(data.labels.values())
        report.text(f"The paper does not name its series. These are assumed: {series}.")
    report.table("data_moments", table, f"{data.spec.title}, {data.sample}.", _informative(table))
