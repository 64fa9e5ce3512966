"""What ``bubbles model`` says about Guerron-Quintana, Hirano and Jinnai's recurrent bubbles."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from empirics.core.cautions import Code
from empirics.errors import EquilibriumError
from empirics.plots.style import grid, legend, line, styled
from empirics.structural.guerron_hirano_jinnai import GuerronHiranoJinnai
from empirics.structural.guerron_hirano_jinnai.equations import REGIMES, SHOCKS
from empirics.structural.guerron_hirano_jinnai.paths import TABLE_1
from empirics.structural.guerron_hirano_jinnai.simple import largest_burst, simple_model
from empirics.structural.guerron_hirano_jinnai.steady import bubble_threshold, loose_threshold
from studies.inputs.options import Options
from studies.models import scoring
from studies.models.guerron_hirano_jinnai import PUBLISHED
from studies.report.content import Report

PARTIAL = 0.999
_CURVES = {
    "bubbly": "Bubbly regime",
    "fundamental": "Fundamental regime",
    "never": "No bubble ever",
    "high": "Partial collapse, high",
    "low": "Partial collapse, low",
}


def describe(model: GuerronHiranoJinnai, report: Report, options: Options) -> None:
    """Add growth by regime, financial development, Table 1 and the two side models to a report."""
    _describe_growth(model, report)
    _describe_impacts(model, report)
    _describe_collapse(model, report)
    _describe_simple(model, report)


def annual_growth(model: GuerronHiranoJinnai) -> np.ndarray:
    """Return growth in the two regimes, in percent a year."""
    return 100 * (model.steady["growth"] ** 4 - 1)


def mean_growth(model: GuerronHiranoJinnai) -> float:
    """Return growth over the long run, in percent a year."""
    bubbly = model.values.birth / (model.values.birth + model.values.burst)
    return 100 * (np.prod(model.steady["growth"] ** (4 * np.array([1 - bubbly, bubbly]))) - 1)


def _sweep(
    model: GuerronHiranoJinnai, name: str, values: np.ndarray, report: Report
) -> pd.DataFrame:
    """Return the steady states along one parameter. Points without one are counted."""
    tables = []
    for value in values:
        try:
            table = model.replace(**{name: value}).steady_state()
        except EquilibriumError:
            continue
        tables.append(table.pivot(index="regime", columns="name", values="value").assign(at=value))
    if failed := len(values) - len(tables):
        report.caution(
            Code.FAILED,
            f"The curve along {name} omits {failed} of {len(values)} points with no steady state.",
        )
    columns = ["regime", "at", "annual_growth", "growth", "bubble", "capital_price", "stock_to_gdp"]
    curve = pd.concat(tables).reset_index()[columns] if tables else pd.DataFrame(columns=columns)
    return curve.rename(columns={"at": name})


def _describe_growth(model: GuerronHiranoJinnai, report: Report) -> None:
    e, steady = model.economy, model.steady
    (calm, boom), never = annual_growth(model), annual_growth(model.without_bubbles())[0]
    vanishes, loosens = bubble_threshold(e), max(loose_threshold(e), 0)
    if steady.kind == "recurrent":
        mean = mean_growth(model)
        report.findings += [
            f"The economy grows by {boom:.2f}% a year in the bubbly regime, where the bubble is "
            f"{steady['bubble'][1]:.3f} of the capital stock, and by {calm:.2f}% in the "
            "fundamental regime.",
            f"Over the long run it grows by {mean:.2f}%, against {never:.2f}% if nobody ever "
            f"expected a bubble: recurrent bubbles {'raise' if mean > never else 'lower'} growth.",
        ]
        report.headline["mean_growth"] = mean
    else:
        report.findings.append(
            f"The financial constraints are {steady.kind}, there is no bubble, and the economy "
            f"grows by {never:.2f}% a year."
        )
    report.findings.append(
        f"Bubbles can exist at liquidity below {vanishes:.4f}; from {loosens:.4f} the constraints "
        "do not bind."
    )
    report.headline |= {
        "equilibrium": steady.kind,
        "fundamental_growth": calm,
        "bubbly_growth": boom,
        "bubbleless_growth": never,
        "bubble_threshold": vanishes,
        "loose_threshold": loosens,
    }
    report.section(
        "Growth and financial development",
        "A bubble gives investors something to sell, so they invest more while it lasts. But "
        "households who expect bubbles feel richer, and work and save less in both regimes.",
    )
    top = min(max(1.2 * loosens, 1.1 * e.liquidity), 0.99)
    points = np.unique(np.clip([*np.linspace(0, top, 56), vanishes, loosens], 0.001, 0.99))
    curves = _sweep(model.replace(bubbles=True), "liquidity", points, report)
    bubbleless = _sweep(model.without_bubbles(), "liquidity", points, report)
    curves = pd.concat([curves, bubbleless.query("regime == 'bubbly'").assign(regime="never")])
    report.table("financial_development", curves)
    report.figure(
        "financial_development",
        _plot_curves(curves, "liquidity", "Liquidity, φ", e.liquidity),
        "Regime steady states against liquidity. The vertical line is this model's.",
    )


@styled
def _plot_curves(curves: pd.DataFrame, along: str, xlabel: str, mark: float) -> Figure:
    panels = {
        "annual_growth": ("Growth", "% a year"),
        "bubble": ("Bubble", "Ratio to capital"),
        "capital_price": ("Price of capital", "Goods"),
    }
    figure, axes_list = grid(len(panels), height=2.7)
    entries = {}
    for axes, (name, (title, unit)) in zip(axes_list, panels.items(), strict=True):
        for position, (regime, words) in enumerate(_CURVES.items()):
            if len(curve := curves[curves["regime"] == regime]):
                (entries[words],) = axes.plot(curve[along], curve[name], **line(position))
        axes.axvline(mark, color="#999999", linewidth=0.6)
        axes.set(title=title, ylabel=unit, xlabel=xlabel)
    legend(figure, entries)
    return figure


def impact_table(model: GuerronHiranoJinnai) -> pd.Series:
    """Return Table 1, indexed by regime, shock and variable."""
    responses = model.impulse_responses(0).select(shocks=SHOCKS, variables=TABLE_1)
    return responses.estimate.isel(horizon=0).to_series()


def _describe_impacts(model: GuerronHiranoJinnai, report: Report) -> None:
    impacts = impact_table(model)
    table = impacts.rename("computed").reset_index()
    shown = impacts.map("{:.3f}".format)
    caption = "Impact of a shock of one percent, in percent. Quantities are ratios to capital."
    if model.economy == GuerronHiranoJinnai().economy and model.values.bubbles:
        items = scoring.load(PUBLISHED)["items"]
        cells = pd.DataFrame([items.get("-".join(key), {}) for key in impacts.index])
        table["published"] = cells["published"]
        close = (table["computed"] - cells["published"]).abs() <= cells["tolerance"]
        report.findings.append(
            f"{close.sum()} of the {cells['published'].count()} responses in the appendix's "
            "Table 1 are reproduced to the printed digits."
        )
        shown += [f" ({value:.2f})" if pd.notna(value) else "" for value in cells["published"]]
        caption += " The published values are in brackets."
    wide = shown.unstack(["regime", "shock"]).loc[list(TABLE_1)]
    wide.columns = [f"{regime}, {shock}" for regime, shock in wide.columns]
    report.section("Productivity and preference shocks")
    report.table("impacts", table, caption, shown=wide.reset_index())


def _describe_collapse(model: GuerronHiranoJinnai, report: Report) -> None:
    if model.steady.kind != "recurrent":
        return
    loss = model.values.collapse if model.values.collapse < 1 else PARTIAL
    top = min(1.1 * bubble_threshold(replace(model.economy, collapse=loss)), 0.99)
    points = np.linspace(0.001, top, 30)
    entire = _sweep(model.replace(collapse=1), "liquidity", points, report)
    partial = _sweep(model.replace(collapse=loss), "liquidity", points, report)
    partial["regime"] = partial["regime"].map(dict(zip(REGIMES, ["low", "high"], strict=True)))
    report.section(
        "If the bubble only partly collapses",
        "When a little of the bubbly asset survives a burst, it is scarce and its price soars, so "
        "the economy keeps most of its liquidity (appendix F).",
    )
    report.table("partial_collapse", partial)
    report.figure(
        "partial_collapse",
        _plot_curves(
            pd.concat([entire, partial]), "liquidity", "Liquidity, φ", model.values.liquidity
        ),
        f"An entire collapse against the loss of {100 * loss:g}% of the asset.",
    )
    losses = _sweep(model, "collapse", np.array([0, 0.5, 0.9, 0.99, 0.999, 0.999999, 1]), report)
    wide = losses.pivot(index="collapse", columns="regime", values=["annual_growth", "bubble"])
    wide.columns = [f"{name}, {regime}" for name, regime in wide.columns]
    report.table(
        "collapse_sizes",
        losses,
        "Steady states by the share of the asset lost.",
        shown=wide.rename(index=str).reset_index(),
    )


def simple_rental(model: GuerronHiranoJinnai) -> float:
    """Return the r at which the simple model without constraints grows as the loose economy."""
    return model.values.loose_growth**0.25 / model.values.discount


def _describe_simple(model: GuerronHiranoJinnai, report: Report) -> None:
    report.section(
        "The simple model",
        "Without labour, with full depreciation and with one bubble only, the model has closed "
        "forms (appendix D). Their sizes mean little at a quarterly calibration. A bubble exists "
        f"if the chance of a burst is below {largest_burst(model.economy):.3f}.",
    )
    try:
        phases = simple_model(model.economy, simple_rental(model))
    except EquilibriumError as error:
        report.text(str(error))
    else:
        caption = f"Before, during and after the bubble, at r = {simple_rental(model):.4f}."
        report.table("simple_model", phases.reset_index(), caption)
