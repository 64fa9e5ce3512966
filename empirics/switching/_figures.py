"""The switching SVAR's figures."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from empirics.core.checks import one_of, several
from empirics.core.labels import label
from empirics.errors import EmpiricsError
from empirics.plots.responses import plot_responses
from empirics.plots.series import Chart, Spans, plot_series
from empirics.responses import Responses
from empirics.switching._effects import RATE_UNIT

if TYPE_CHECKING:
    from empirics.switching._result import Regimes

_LABELS = {
    "excess_return": "Expected excess return",
    "premium": "Discounted excess returns",
    "gap_net_of_premium": "Gap net of the premium",
}
_PROBABILITY = (-0.03, 1.03)
_MOST_CHARTS = 8
_YEARS_BEFORE_FORECAST = 10


def _in_points_a_year(responses: Responses) -> Responses:
    rates = [name for name, unit in responses.units.items() if unit == RATE_UNIT]
    factors = [responses.periods_per_year if name in rates else 1 for name in responses.variables]
    annual = responses.mapped(lambda values: values * xr.DataArray(factors, dims="variable"))
    return replace(annual, units={**responses.units, **dict.fromkeys(rates, "points a year")})


def _title(result: Regimes, shock: str, kind: str, labels: Mapping[str, str]) -> str:
    """Name the shock, its size and what is assumed of the regime."""
    design = result._design
    if not design.roles.policy_rate:
        what = f"a shock of one standard deviation to {label(shock, labels)}"
    elif kind == "joint":
        what = "a tightening of one standard deviation"
    else:
        what = "a one-point tightening"
    if kind == "joint":
        return f"Median responses to {what}, by joint regime"
    if not design.switching.coefficients:
        return f"Responses to {what}"
    return f"Responses to {what}, " + {"fixed": "regime held fixed"}.get(kind, "switches expected")


def responses(
    result: Regimes,
    kind: str,
    shock: str | None,
    variables: Sequence[str] | None,
    labels: Mapping[str, str] | None,
    ax: Any,
) -> Figure:
    """Draw what `Regimes.plot` describes."""
    kinds = {
        "fixed": lambda: result.responses,
        "switching": lambda: result.switching_responses,
        "joint": lambda: replace(result.joint_responses, draws=None),
    }
    one_of("kind of responses", kind, kinds)
    every = kinds[kind]()
    shock = shock or every.shocks[0]
    chosen = every.select(shocks=[shock], variables=variables or result._design.variables)
    labels = {**_LABELS, **(labels or {})}
    title = _title(result, shock, kind, labels)
    return plot_responses({"": _in_points_a_year(chosen)}, labels, title, ax)


def probabilities(
    result: Regimes, overvaluation: pd.Series | None, recessions: Spans, ax: Any
) -> Figure:
    """Draw what `Regimes.plot_probabilities` describes."""
    smoothed, lead = result.probabilities, result.lead_regime
    if not lead:
        raise EmpiricsError("This model has no regimes to draw. Choose one that has, such as 2v.")
    shown = [name for name in smoothed if not name.startswith("low_")]
    shown.sort(key=lambda name: (name != lead, name.startswith("medium")))
    charts = []
    for name in shown[:_MOST_CHARTS]:
        lines = {"On all data": smoothed[name], "On data up to each date": result.filtered[name]}
        title = "High finance: faster price growth" if name == "high_finance" else label(name)
        faint = tuple(lines)[1:]
        charts.append(
            Chart(title, "probability", pd.DataFrame(lines), limits=_PROBABILITY, faint=faint)
        )
    if overvaluation is not None:
        title = "Overvalued: the price is well above its fundamental"
        lines = {"On all data": overvaluation}
        charts.insert(1, Chart(title, "probability", pd.DataFrame(lines), limits=_PROBABILITY))
    return plot_series(charts, recessions, height=1.5 if len(charts) > 1 else 2.2, ax=ax)


def forecast(
    result: Regimes, variables: Sequence[str] | None, labels: Mapping[str, str] | None, ax: Any
) -> Figure:
    """Draw what `Regimes.plot_forecast` describes."""
    design, table = result._design, result.forecast()
    charts = []
    for name in several(variables) or design.variables:
        one_of("variable", name, design.variables)
        is_rate = name in design.roles.rates
        factor = design.year if is_rate else 1
        ahead = table[table["variable"] == name].set_index("date")
        ahead = factor * ahead[["estimate", "lower", "upper"]]
        past = factor * design.panel[name].iloc[-_YEARS_BEFORE_FORECAST * design.year :]
        lines = pd.DataFrame({"Data": past, "Median forecast": ahead["estimate"]})
        band = (f"{result.sampling.level:.0%} band", ahead["lower"], ahead["upper"])
        unit = "% a year" if is_rate else "own units"
        charts.append(Chart(label(name, labels), unit, lines, band=band))
    return plot_series(charts, height=1.7 if len(charts) > 1 else 2.4, ax=ax)


def agreement(table: pd.DataFrame, regime: str, recessions: Spans, ax: Any) -> Figure:
    """Draw what `RegimeFragility.plot` describes."""
    lines = {
        "Probability in the main fit": table["probability"],
        "Share of the refits in the regime": table["share_in_regime"],
    }
    charts = [
        Chart(label(regime), "probability or share", pd.DataFrame(lines), limits=_PROBABILITY),
        Chart(
            "Refits that agree with the main fit",
            "share",
            table[["agreement"]],
            limits=_PROBABILITY,
        ),
    ]
    return plot_series(charts, recessions, height=1.8, ax=ax)
