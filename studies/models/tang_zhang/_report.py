"""What ``bubbles model`` says about Tang and Zhang's firm dynamics."""

from __future__ import annotations

import math

import pandas as pd
from matplotlib.figure import Figure

from empirics.core.cautions import Code
from empirics.errors import EmpiricsError
from empirics.plots.responses import plot_responses
from empirics.plots.style import grid, label, legend, line, styled
from empirics.structural.model import steady_values
from empirics.structural.tang_zhang import TangZhang
from studies.inputs.options import Options
from studies.models import scoring
from studies.models.tang_zhang import PUBLISHED
from studies.models.tang_zhang._claims import solved_claims
from studies.report.content import Report

_FREE = "No ceiling"
_NONLINEAR = 0.2
"""A linear response that is off by more than this share of its peak draws a caution."""
_SIMULATED = ["tfp", "gdp", "dividend", "price", "real_rate", "firms", "gap"]
_LABELS = {
    "gdp": "Output",
    "new_firm_share": "Share of new firms",
    "age_four_share": "Share aged four",
    "pe_large": "P/E, largest quarter",
    "pe_small": "P/E, other firms",
    "investment_mean": "Mean investment rate",
    "investment_sd": "S.d. of investment rate",
    "bubbly": "With a bubble",
    "bubbleless": "Without",
}


def describe(model: TangZhang, report: Report, options: Options) -> None:
    """Add moments, life cycles, transitions and the check of linearity to a report."""
    versions = _both_ways(model, report)
    _describe_calibration(model, report)
    _describe_path(model, versions, _is_named_calibration(model), report)
    _describe_life_cycle(model, report)
    if _is_bubbly(model):
        _describe_transition(model, versions, report)
    _describe_linearity(model, report)
    if _is_named_calibration(model) and model.values.calibration == "table1":
        card = scoring.score(PUBLISHED, solved_claims(versions[_FREE]))
        scoring.add_claims(report, card)


def _is_bubbly(model: TangZhang) -> bool:
    return steady_values(model).bubbly_share > 0


def _is_named_calibration(model: TangZhang) -> bool:
    """Say whether nothing but the ceiling and the fine grid departs from its calibration."""
    named = vars(TangZhang(calibration=model.values.calibration).values)
    changed = [name for name, value in vars(model.values).items() if value != named[name]]
    return all(name == "bubble_ceiling" or name.startswith("fine_") for name in changed)


def _both_ways(model: TangZhang, report: Report) -> dict[str, TangZhang]:
    """Return the model without and with a ceiling, keyed by their headings."""
    values = model.values
    if not _is_bubbly(model):
        return {"No bubbles": model}
    if math.isfinite(values.bubble_ceiling):
        free = model.replace(bubble_ceiling=math.inf)
        return {_FREE: free, f"Ceiling {values.bubble_ceiling:g}": model}
    larger = max(values.initial_bubble / TangZhang().values.initial_bubble, 1)
    ceiling = round(scoring.load(PUBLISHED)["ceiling"] * larger)
    capped = model.replace(bubble_ceiling=ceiling)
    try:
        capped.moments()
    except EmpiricsError as error:
        report.caution(
            Code.FAILED, f"The version with a ceiling of {ceiling:g} is left out. {error}"
        )
        return {_FREE: model}
    return {_FREE: model, f"Ceiling {ceiling:g}": capped}


def _describe_calibration(model: TangZhang, report: Report) -> None:
    fit = model.calibration()
    if fit.empty:
        return
    worst = fit.loc[fit["miss"].abs().idxmax()]
    report.findings.append(
        f"The calibration's largest miss is {worst.miss:+.1%}, on {worst.moment}."
    )
    report.section("Calibration")
    report.table("calibration", fit, "Your targets. The miss is a fraction of the target.")


def _describe_path(
    model: TangZhang, versions: dict[str, TangZhang], published: bool, report: Report
) -> None:
    state, states = (
        steady_values(model),
        {name: steady_values(version) for name, version in versions.items()},
    )
    report.headline |= model.moments() | state[["output", "firms", "bubble_to_output"]].to_dict()
    report.findings.append(
        f"New firms are {state.new_firm_share:.1%} of all firms, {state.exit_rate:.1%} of "
        f"producers exit each year, and {state.bubbly_share:.0%} of firms carry a bubble."
    )
    report.section("The balanced path and its moments")
    if len(versions) > 1:
        free, capped = states.values()
        ceiling = list(versions.values())[1].values.bubble_ceiling
        report.findings.append(
            f"Under its law of motion the aggregate bubble is {free.bubble_to_output:.3g} times "
            f"output; with a ceiling of {ceiling:g} on each firm's bubble, "
            f"{capped.bubble_to_output:.3g} times."
        )
        report.text(
            "The ceiling is not in the paper. It changes prices and wealth, and no decision. "
            f"It removes {capped.bubble_leak:.0%} of the aggregate bubble, which then earns less "
            "than the market return."
        )
    table = pd.DataFrame({name: version.moments() for name, version in versions.items()})
    if published:
        paper = scoring.load(PUBLISHED)
        table["Paper"] = [paper["items"][name]["published"] for name in table.index]
        table["Paper's data"] = pd.Series(paper["data"])
    table = table.rename_axis("moment").reset_index()
    shown = table.assign(moment=[label(name, _LABELS) for name in table["moment"]])
    names = {name: "ceiling" if name.startswith("Ceiling") else "no_ceiling" for name in versions}
    names |= {"Paper": "published", "Paper's data": "data"}
    report.table("moments", table.rename(columns=names), "The moments of table 2.", shown=shown)
    both = pd.DataFrame(states).rename(columns=names).rename_axis("name").reset_index()
    report.table("steady_state_by_ceiling", both)


def _describe_life_cycle(model: TangZhang, report: Report) -> None:
    life = model.life_cycle()
    at_ten = life[life["age"] == 10].set_index("group")
    if len(at_ten) == 2:
        bubbly, plain = at_ten.loc["bubbly"], at_ten.loc["bubbleless"]
        report.findings.append(
            f"At age 10, firms with and without a bubble exit at {bubbly.exit_rate:.1%} and "
            f"{plain.exit_rate:.1%} a year, have productivity {bubbly.productivity:.2f} and "
            f"{plain.productivity:.2f}, and hold capital of {bubbly.capital:.4g} and "
            f"{plain.capital:.4g}."
        )
    report.section("Life cycles")
    report.table("life_cycle", life)
    report.figure(
        "life_cycle",
        _plot_life_cycle(life),
        "The average producer by age, grouped by whether it has a bubble after that year's "
        "crashes (the paper's figure 1).",
    )


@styled
def _plot_life_cycle(life: pd.DataFrame) -> Figure:
    figure, panels = grid(3, height=2.4)
    units = {"exit_rate": "% a year", "productivity": "Level", "capital": "Goods"}
    life, entries = life.assign(exit_rate=100 * life["exit_rate"]), {}
    for axes, (trait, unit) in zip(panels, units.items(), strict=True):
        for position, (group, own) in enumerate(life.groupby("group", sort=False)):
            name = label(str(group), _LABELS)
            (entries[name],) = axes.plot(own["age"], own[trait], **line(position))
        axes.set(title=label(trait), xlabel="Age in years", ylabel=unit)
    legend(figure, entries if len(entries) > 1 else {})
    return figure


def _describe_transition(model: TangZhang, versions: dict[str, TangZhang], report: Report) -> None:
    size = min(0.01, 1 - model.values.bubble_survival)
    transitions = {name: version.transition("bubble", size) for name, version in versions.items()}
    own = next(transitions[name] for name in versions if versions[name] is model).paths()
    peak = own.gdp.abs().idxmax()
    output = f"by at most {own.gdp[peak]:+.2f}%, in year {peak}"
    report.findings.append(
        f"Raising a bubble's chance of survival by {size:.3g} moves the price by "
        f"{own.price[0]:+.2f}% and welfare by {own.welfare[0]:+.2f}% on impact, and output "
        f"{output if abs(own.gdp[peak]) > 1e-4 else 'not at all'}."
    )
    report.headline |= {"output_peak": own.gdp[peak], "price_impact": own.price[0]}
    report.section(
        "The transition after a bubble shock",
        f"The chance that a bubble survives rises by {size:.3g} in year 0, and the rise then "
        "fades. These paths are nonlinear, and are solved on the same grid as the moments. The "
        "price is a mean over firms aged 20 or more, so it falls back as the extra firms reach "
        "that age and dilute the oldest bubbles. Welfare is households' wealth.",
    )
    frames = [
        path.to_frame().assign(version=name).drop(columns=["lower", "upper"])
        for name, path in transitions.items()
    ]
    report.table("transitions", pd.concat(frames))
    figures = {
        "transition": (
            ["price", "gap", "fundamental", "welfare", "gdp", "tfp", "firms", "output_per_firm"],
            100,
            "Prices and activity (the paper's figure 2). A ceiling changes no real quantity.",
        ),
        "entry_and_exit": (
            ["new_firms", "entry_rate", "exits", "exit_rate"],
            40,
            "Entry and exit (the paper's figure 3). Rates are in percent of their own level.",
        ),
    }
    for name, (variables, horizon, caption) in figures.items():
        kept = [variable for variable in variables if variable in own]
        sets = {
            version: path.select(variables=kept, horizon=horizon)
            for version, path in transitions.items()
        }
        report.figure(name, plot_responses(sets, _LABELS), caption)


def _describe_linearity(model: TangZhang, report: Report) -> None:
    sizes = model.volatilities()
    report.headline |= {f"{shock}_volatility": size for shock, size in sizes.items()}
    report.section(
        "Are the responses linear enough to simulate?",
        "Samples add up scaled responses, which is right only if a response is proportional to "
        "its shock. One standard deviation is "
        f"{sizes['bubble']:.2g} on the chance that a bubble survives, {100 * sizes['tfp']:.2g}% on "
        f"productivity and {100 * sizes['discount_rate']:.2g} points on the discount rate.",
    )
    try:
        errors = model.linearity()
    except EmpiricsError as error:
        report.caution(Code.FAILED, f"Linearity could not be checked. {error}")
        report.text(report.cautions[-1])
        return
    simulated = errors[errors["variable"].isin(_SIMULATED)]
    worst = simulated.loc[simulated["error"].idxmax()]
    sentence = (
        f"Among simulated series, the linear responses are off by at most {worst.error:.0%} of "
        f"their peak ({worst.variable}, after a {worst.shock} shock of {worst['size']:g} s.d.)."
    )
    report.findings.append(sentence)
    if worst.error > _NONLINEAR:
        report.caution(
            Code.MISFIT,
            f"{sentence} Raise fine_smoothing or fine_productivity_states before simulating.",
        )
    report.headline["linearity_error"] = worst.error
    shown = simulated.groupby(["shock", "size"], sort=False)["error"].agg(["idxmax", "max"])
    shown = shown.assign(idxmax=simulated["variable"][shown["idxmax"]].to_numpy()).reset_index()
    report.table(
        "linearity",
        errors,
        "The largest distance in 40 years between a linear response and the nonlinear transition, "
        "as a fraction of the response's peak. Sizes are in standard deviations.",
        shown=shown.rename(columns={"idxmax": "worst series", "max": "error"}),
    )


def calibrate(model: TangZhang, targets: dict[str, float], free: list[str]) -> TangZhang:
    """Return the model whose ``free`` parameters meet the ``targets``."""
    return model.calibrate(targets, free)
