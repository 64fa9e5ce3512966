"""What ``bubbles model``, ``estimate`` and ``replicate`` say about the Markov-switching OLG."""

from __future__ import annotations

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from empirics.errors import EquilibriumError
from empirics.plots.responses import plot_responses
from empirics.plots.style import grid, label, legend, line, styled, zero_line
from empirics.responses import Responses
from empirics.structural.ms_olg import MsOlg
from studies.models import _published
from studies.models._ms_olg_estimation import estimate, in_regime
from studies.options import Options
from studies.report.content import Report

__all__ = ["describe", "estimate", "scorecard"]

_YEARS = 20
_CHANNELS = ["collateral", "price", "asset_allocation", "total"]
_SCENARIOS = {
    "benchmark": "Benchmark",
    "no_leaning": "No leaning",
    "high_credible": "High finance credible",
    "low_credible": "Low finance credible",
    "high_short": "Short-lived",
    "high_long": "Long-lasting",
    "high_short_no_leaning": "Short-lived, no leaning",
    "high_long_no_leaning": "Long-lasting, no leaning",
}
_FAILURES = {
    "indeterminate": "The stable solution is not unique",
    "unstable": "The solution found is not stable",
    "no solution found": "No solution was found",
}


def describe(model: MsOlg, report: Report, options: Options) -> None:
    """Add the steady states, the channels, the scenarios and the paper's claims to a report."""
    _describe_steady_states(model, report)
    _describe_scenarios(model, report)
    if not (model.parameter_table()["status"] == "set").any():
        card = scorecard(options)
        held = int((card["verdict"] == "reproduced").sum())
        report.findings.append(f"{held} of the paper's {len(card)} checkable claims hold.")
        report.section("The paper's claims")
        report.table(
            "claims",
            card,
            "The paper prints no sizes, so these are signs and rankings.",
            shown=card[["item", "verdict", "note"]],
        )


def scorecard(options: Options) -> pd.DataFrame:
    """Check the claims of section 3 at the default parameters. No data are used."""
    model = MsOlg()
    return _published.score("ms_olg", _steady_claims(model) | _response_claims(model))


def _describe_steady_states(model: MsOlg, report: Report) -> None:
    states, channels = model.steady_states(), model.channels()
    low, high = states.itertuples()
    largest = _largest_new_bubble(model)
    report.findings += [
        f"There are two steady states, with gross real rates of {low.real_rate:.3f} and "
        f"{high.real_rate:.3f}. In the first, which is used, the bubble is "
        f"{low.bubble / low.output:.1%} of output.",
        f"More new bubbles crowd capital {'in' if channels['total'] > 0 else 'out'}: "
        f"{channels['total']:+.2f}% per percent of output, of which collateral "
        f"{channels['collateral']:+.2f}, price {channels['price']:+.2f} and asset allocation "
        f"{channels['asset_allocation']:+.2f}.",
    ]
    report.headline |= {"real_rate": low.real_rate, "crowding_in": channels["total"]}
    report.section(
        "Two steady states and three channels",
        f"The two states meet when new bubbles reach {largest:.2%} of output; beyond that there is "
        "none. New bubbles serve as collateral, which raises capital. They also raise the real "
        "rate, which makes loans dearer and old bubbles more costly to buy.",
    )
    report.table("steady_states", states.reset_index(), "Both steady states, per unit of trend.")
    # The states change fastest where they meet, so the points crowd there.
    sizes = largest * (1 - np.linspace(1, 0.01, 50) ** 2)
    curves = pd.concat([model.steady_states(size) for size in sizes]).reset_index()
    effects = pd.DataFrame([model.channels(size) for size in sizes]).reset_index(drop=True)
    effects.insert(0, "new_bubble", sizes)
    report.table("steady_state_curves", curves)
    report.table("channels", effects)
    report.figure(
        "steady_states",
        _plot_steady_states(curves, effects, low.new_bubble),
        "Steady states against new bubbles, and the marginal effect of new bubbles on capital in "
        "the low-rate state, which is infinite where the states meet. The vertical line is the "
        "long-run mean of new bubbles.",
    )


@styled
def _plot_steady_states(curves: pd.DataFrame, effects: pd.DataFrame, mean: float) -> Figure:
    figure, (rate, capital, margin) = grid(3, height=2.8)
    entries = {}
    for position, state in enumerate(["low_rate", "high_rate"]):
        own = curves[curves["state"] == state]
        rate.plot(100 * own["new_bubble"], own["real_rate"], **line(position))
        (entries[f"{label(state).replace(' ', '-')} state"],) = capital.plot(
            100 * own["new_bubble"], own["capital"], **line(position)
        )
    shown = effects[effects["new_bubble"] <= max(0.92 * effects["new_bubble"].max(), mean)]
    for position, channel in enumerate(_CHANNELS, start=2):
        (entries[label(channel)],) = margin.plot(
            100 * shown["new_bubble"], shown[channel], **line(position)
        )
    zero_line(margin)
    rate.set(title="Real rate", ylabel="Gross, yearly")
    capital.set(title="Capital", ylabel="Per unit of trend")
    margin.set(title="Effect on capital", ylabel="% per % of output")
    for axes in (rate, capital, margin):
        axes.axvline(100 * mean, color="#999999", linewidth=0.6)
        axes.set_xlabel("New bubbles, % of output")
    legend(figure, entries)
    return figure


def _describe_scenarios(model: MsOlg, report: Report) -> None:
    table, responses = _solved_scenarios(model)
    benchmark = table.loc["benchmark"]
    high, low = (_extremes(responses["benchmark"], r) for r in ("high_finance", "low_finance"))
    report.findings += [
        f"The solution is {benchmark['status']}: its mean-square stability radius is "
        f"{benchmark['stability_radius']:.3f} and its determinacy radius "
        f"{benchmark['determinacy_radius']:.3f}.",
        f"Within {_YEARS} years of a {100 * model.values.policy_shock_sd:g}-point policy shock, "
        f"the bubble peaks at {high['bubble']:+.2f}% in high finance and {low['bubble']:+.2f}% in "
        f"low finance, and output's troughs are {high['gdp']:+.3f}% and "
        f"{low['gdp']:+.3f}%.",
    ]
    report.headline |= {name: benchmark[name] for name in table.columns[:3]}
    for status, names in table.groupby("status").groups.items():
        if status != "determinate":
            listed = "; ".join(_SCENARIOS[name].lower() for name in names)
            report.cautions.append(f"{_FAILURES[status]} in these scenarios: {listed}.")
    report.section(
        "Credibility, duration and leaning against the bubble",
        "Each scenario keeps the benchmark's steady state and changes agents' beliefs or the rule. "
        "A solution is stable if the first radius is below 1, and unique if the second is at most "
        "1. Where it is not unique, the one without sunspots is shown.",
        "The duration scenarios split high finance into a temporary and a lasting regime, which "
        "agents observe. The paper gives the temporary regime's transition probabilities; the "
        "others are assumed.",
    )
    report.table(
        "scenarios",
        table.reset_index(),
        f"In high finance: the bubble's peak and output's trough within {_YEARS} years, "
        "in percent, and inflation on impact, in points.",
        shown=table.rename(index=_SCENARIOS).reset_index(),
    )
    frames = [paths.to_frame().assign(scenario=name) for name, paths in responses.items()]
    report.table("scenario_irf", pd.concat(frames, ignore_index=True))
    names = list(_SCENARIOS)
    for figure, members in {"credibility": names[:4], "duration": names[:1] + names[4:]}.items():
        curves = {
            _SCENARIOS[name] + " (not unique)" * (table["status"][name] == "indeterminate"): (
                _in_high_finance(responses[name])
            )
            for name in members
            if name in responses
        }
        absent = [_SCENARIOS[name].lower() for name in members if name not in responses]
        report.figure(
            figure,
            plot_responses(curves),
            f"Responses to a tightening while high finance lasts, in the {figure} scenarios."
            + (f" Left out for want of a stable solution: {'; '.join(absent)}." if absent else ""),
        )


def _in_high_finance(responses: Responses) -> Responses:
    chosen = responses.select(variables=["bubble", "gdp", "inflation", "real_rate"])
    return in_regime(chosen, "high_finance")


def _solved_scenarios(model: MsOlg) -> tuple[pd.DataFrame, dict[str, Responses]]:
    """Return every scenario's status and extremes, and the responses of the stable ones."""
    model = model.replace(allow_indeterminacy=True)
    table = model.scenarios()
    stable = table.index[table["status"].isin(["determinate", "indeterminate"])]
    responses = {name: model.scenario_responses(name, _YEARS) for name in stable}
    extremes = pd.DataFrame({name: _extremes(paths) for name, paths in responses.items()})
    return table.join(extremes.T), responses


def _extremes(responses: Responses, regime: str = "high_finance") -> dict[str, float]:
    """Return the bubble's peak, output's trough, and inflation on impact."""
    paths = responses.estimate.sel(regime=regime, shock="policy").to_pandas().T
    return {"bubble": paths.bubble.max(), "gdp": paths.gdp.min(), "inflation": paths.inflation[0]}


def _largest_new_bubble(model: MsOlg) -> float:
    return model.steady_state().set_index("name")["value"]["largest_new_bubble"]


def _steady_claims(model: MsOlg) -> dict[str, float | bool]:
    v, states, channels = model.values, model.steady_states(), model.channels()
    mean = states.iloc[0]
    none, high = (model.steady_states(size).iloc[0] for size in (0, v.new_bubble_high))
    grids = _published.load("ms_olg")["matching"]["parameters"]
    printed = model.replace(leaning_high=grids["leaning_high"]["published"])
    try:
        solves = bool(printed.replace(allow_indeterminacy=True).impulse_responses(0).variables)
    except EquilibriumError:
        solves = False
    return {
        "bubbly_state": mean.bubble > 0 and mean.real_rate < min(v.growth, mean.capital_return),
        "unique_state": np.ptp(states["real_rate"]) < 1e-6,
        "rate_rises_with_bubbles": none.real_rate < mean.real_rate < high.real_rate,
        "higher_levels": high.capital > none.capital and high.output > none.output,
        "crowding_in": model.channels(v.new_bubble_high)["total"] > 0,
        "channel_signs": channels.collateral > 0 > max(channels.price, channels.asset_allocation),
        "table_2_solves": solves,
    }


def _response_claims(model: MsOlg) -> dict[str, float | bool]:
    """Compare scenarios. One with no stable solution has NaN extremes, so its claims fail."""
    table, responses = _solved_scenarios(model)
    base, paths = table.loc["benchmark"], responses["benchmark"].estimate.sel(shock="policy")
    low = _extremes(responses["benchmark"], "low_finance")
    rates = paths.sel(variable=["policy_rate", "real_rate"], horizon=0).values
    nominal = paths.sel(variable="policy_rate").values

    def milder(first: str, second: str) -> bool:
        one, other = table.loc[first], table.loc[second]
        return 0 < one.bubble < other.bubble and 0 > one.gdp > other.gdp

    bubble, inflation = table["bubble"], table["inflation"]
    return {
        "recession": base.gdp < low["gdp"] < 0,
        "deflation": base.inflation < low["inflation"] < 0,
        "rates_rise": bool(((rates[0] > rates[1]) & (rates[1] > 0)).all()),
        "rate_persists": nominal[0, 1] / nominal[0, 0] > nominal[1, 1] / nominal[1, 0],
        "bubble_rises": base.bubble > low["bubble"] > 0,
        "no_leaning_bubble": milder("no_leaning", "benchmark"),
        "no_leaning_deflation": inflation["no_leaning"] > base.inflation,
        "low_credible_bubble": milder("low_credible", "benchmark"),
        "low_credible_deflation": inflation["low_credible"] > base.inflation,
        "high_credible_bubble": milder("benchmark", "high_credible"),
        "high_credible_deflation": inflation["high_credible"] < base.inflation,
        "short_underreacts": bubble["high_short"] < base.bubble,
        "long_overreacts": bubble["high_long"] > base.bubble,
        "short_no_leaning": bubble["high_short_no_leaning"] < bubble["high_short"],
    }
