"""What ``bubbles model`` says about the Markov-switching OLG."""

from __future__ import annotations

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from empirics.core.cautions import Code
from empirics.plots.responses import plot_responses
from empirics.plots.style import grid, label, legend, line, styled, zero_line
from empirics.structural.model import steady_values
from empirics.structural.ms_olg import MsOlg
from studies.inputs.options import Options
from studies.models import scoring
from studies.models.ms_olg._claims import model_scorecard
from studies.models.ms_olg._scenarios import YEARS, extremes, solved_scenarios
from studies.report.content import Report

_PLOTTED = ["bubble", "gdp", "inflation", "real_rate"]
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
        scoring.add_claims(report, model_scorecard())


def _describe_steady_states(model: MsOlg, report: Report) -> None:
    states, channels = model.steady_states(), model.channels()
    low, high = states.itertuples()
    largest = steady_values(model)["largest_new_bubble"]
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
    table, responses = solved_scenarios(model)
    benchmark = table.loc["benchmark"]
    high, low = (extremes(responses["benchmark"], r) for r in ("high_finance", "low_finance"))
    report.findings += [
        f"The solution is {benchmark['status']}: its mean-square stability radius is "
        f"{benchmark['stability_radius']:.3f} and its determinacy radius "
        f"{benchmark['determinacy_radius']:.3f}.",
        f"Within {YEARS} years of a {100 * model.values.policy_shock_sd:g}-point policy shock, "
        f"the bubble peaks at {high['bubble']:+.2f}% in high finance and {low['bubble']:+.2f}% in "
        f"low finance, and output's troughs are {high['gdp']:+.3f}% and {low['gdp']:+.3f}%.",
    ]
    report.headline |= {name: benchmark[name] for name in table.columns[:3]}
    for status, names in table.groupby("status").groups.items():
        if status != "determinate":
            listed = "; ".join(_SCENARIOS[name].lower() for name in names)
            report.caution(Code.DEGENERATE, f"{_FAILURES[status]} in these scenarios: {listed}.")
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
        f"In high finance: the bubble's peak and output's trough within {YEARS} years, "
        "in percent, and inflation on impact, in points.",
        shown=table.rename(index=_SCENARIOS).reset_index(),
    )
    frames = [paths.to_frame().assign(scenario=name) for name, paths in responses.items()]
    report.table("scenario_irf", pd.concat(frames, ignore_index=True))
    names = list(_SCENARIOS)
    for figure, members in {"credibility": names[:4], "duration": names[:1] + names[4:]}.items():
        curves = {
            _SCENARIOS[name] + " (not unique)" * (table["status"][name] == "indeterminate"): (
                responses[name].select(variables=_PLOTTED).in_regime("high_finance")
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
