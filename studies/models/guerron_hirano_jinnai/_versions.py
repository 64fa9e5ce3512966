"""How Guerron-Quintana, Hirano and Jinnai's dates depend on the measurement, and appendix J."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from empirics.core.cautions import Code
from empirics.core.parallel import run_tasks
from empirics.dating.spells import in_words, spans
from empirics.errors import EmpiricsError
from empirics.plots.series import Chart, plot_series, years
from empirics.plots.style import COLOURS, grid, label, styled
from empirics.structural import GuerronHiranoJinnaiFit
from empirics.structural.guerron_hirano_jinnai import GuerronHiranoJinnai
from empirics.structural.guerron_hirano_jinnai.measurement import THIRD_ENTRY, THIRD_EXIT
from studies.inputs.options import Options
from studies.models.guerron_hirano_jinnai._data import Observed
from studies.report.content import Report

_BASELINE = "Baseline"
_SAME_WITHIN = 2  # Quarters.
_CHOICES: dict[str, dict[str, Any]] = {
    _BASELINE: {},
    "GDP jumps at a switch": {"jump": True},
    "GDP does not jump": {"jump": False},
    "Ratio in logs": {"log_ratio": True},
    "Ratio in levels": {"log_ratio": False},
    "Autocorrelations estimated": {"free_persistence": True},
    "Autocorrelations fixed": {"free_persistence": False},
    "Ratio's constant positive": {"constants": "positive"},
    "Ratio's constant of either sign": {"constants": "free"},
    "No constants": {"constants": "none"},
    "Measurement errors fixed": {"fixed_errors": True},
    "Measurement errors estimated": {"fixed_errors": False},
    **{f"Smoothing {size:,}": {"smoothing": size} for size in (1600, 6400, 10_000, 400_000)},
    "Smoothing 1e10 (nearly linear)": {"smoothing": 1e10},
}


def tighter(model: GuerronHiranoJinnai, observed: Observed, ratio: str) -> GuerronHiranoJinnaiFit:
    """Date the bubbles with less liquidity in place of the constants (appendix J)."""
    scarce = model.replace(liquidity=observed.settings.tighter_liquidity)
    return observed.fit(scarce, ratio, constants="none")


def _spells(chance: pd.Series) -> str:
    return in_words(chance > 0.5) or "no quarter"


def _same_dates(one: pd.Series, other: pd.Series) -> bool:
    first, second = (
        np.array([edge.ordinal for spell in spans(chance > 0.5) for edge in spell])
        for chance in (one, other)
    )
    return len(first) == len(second) and bool((abs(first - second) <= _SAME_WITHIN).all())


def describe_sensitivity(
    model: GuerronHiranoJinnai, observed: Observed, report: Report, options: Options
) -> None:
    """Date each ratio again with one measurement choice changed at a time."""
    tasks = []
    for ratio in observed.ratios:
        usual = vars(observed.choices(ratio))
        for words, change in _CHOICES.items():
            if change.get("log_ratio") and (observed.series[ratio] <= 0).any():
                report.caution(
                    Code.FAILED, f"'{ratio}' is not positive, so it is not tried in logs."
                )
            elif not change or usual | change != usual:
                tasks.append((ratio, words))

    def date(task: tuple[str, str]) -> GuerronHiranoJinnaiFit:
        return observed.fit(model, task[0], **_CHOICES[task[1]])

    stage = "Varying the measurement"
    outcomes = run_tasks(date, tasks, jobs=options.jobs, progress=options.progress, stage=stage)
    fits = dict(zip(tasks, outcomes, strict=True))
    chances = {key: outcome.probabilities["bubbly"] for key, outcome in fits.items()}
    table = pd.DataFrame(
        {
            "ratio": ratio,
            "choice": words,
            "bubbly": _spells(chances[ratio, words]),
            "same_dates": _same_dates(chances[ratio, words], chances[ratio, _BASELINE]),
            "log_likelihood": outcome.log_likelihood,
            "no_bubble_came": round(outcome.smoothed["no_bubble_came"].iloc[-1], 6) + 0.0,
        }
        for (ratio, words), outcome in fits.items()
    )
    others = table[table["choice"] != _BASELINE]
    changed = int((~others["same_dates"]).sum())
    report.findings.append(
        f"{changed} of {len(others)} changes of one measurement choice add or remove an episode, "
        f"or move one by more than {_SAME_WITHIN} quarters."
    )
    report.headline |= {"choices_tried": len(others), "choices_changing_dates": changed}
    report.section(
        "How much do the dates depend on the measurement?",
        "Each row changes one choice that the paper leaves open, and is at its own highest mode. "
        "Likelihoods compare only across rows with the same smoothing and the same use of logs: "
        "the others describe different data.",
    )
    for place, ratio in enumerate(observed.ratios):
        rows = {words: chance for (name, words), chance in chances.items() if name == ratio}
        report.figure(
            f"sensitivity_{place + 1}",
            _plot_strips(rows, observed.title(ratio)),
            f"{observed.title(ratio)}: the probability of the bubbly regime under each choice.",
        )
    report.table("sensitivity", table, "The last column is the first counterfactual, at the end.")


@styled
def _plot_strips(rows: Mapping[str, pd.Series], title: str) -> Figure:
    table = pd.DataFrame(rows)
    figure, (axes,) = grid(1, height=0.24 * len(rows) + 0.3)
    shades = LinearSegmentedColormap.from_list("", ["#f1f1f1", COLOURS[0]])
    mesh = axes.pcolormesh(
        years(table.index), range(len(rows)), table.to_numpy().T, cmap=shades, vmin=0, vmax=1
    )
    for edge in range(len(rows)):
        axes.axhline(edge + 0.5, color="white", linewidth=3)
    axes.set_yticks(range(len(rows)), list(rows))
    axes.tick_params(left=False)
    axes.invert_yaxis()
    axes.xaxis.set_major_locator(MaxNLocator(10, integer=True, steps=[1, 2, 5, 10]))
    axes.set_title(title)
    figure.colorbar(mesh, label="Probability of the bubbly regime", pad=0.02)
    return figure


def describe_appendix(model: GuerronHiranoJinnai, observed: Observed, report: Report) -> None:
    """Add the tighter-liquidity and three-regime versions, on credit if the data hold it."""
    ratio = "credit_ratio" if "credit_ratio" in observed.ratios else observed.ratios[0]
    title, liquidity = observed.title(ratio), observed.settings.tighter_liquidity
    third = observed.fit(model, ratio, third_regime=True).probabilities
    report.section(
        "Tighter liquidity, and a third regime",
        "Appendix J describes both versions in words only, so their details are assumed. The first "
        f"sets liquidity to {liquidity:g} and drops the constants. The second starts in "
        f"{third.index[0]} and adds a regime like the fundamental one, but with faster growth and "
        f"the ratio on its trend, entered with probability {THIRD_ENTRY} a quarter and left with "
        f"{THIRD_EXIT}.",
    )
    if ratio != "credit_ratio":
        report.caution(
            Code.STAND_IN,
            f"Appendix J's two versions use credit, which the data lack. Used instead: {title}.",
        )
    limits = (-0.03, 1.03)
    charts = [Chart("Three regimes", "Probability", third.rename(columns=label), limits=limits)]
    try:
        scarce = tighter(model, observed, ratio).probabilities
    except EmpiricsError as error:
        report.caution(
            Code.FAILED, f"The version with liquidity {liquidity:g} is left out. {error}"
        )
    else:
        heading = f"Liquidity {liquidity:g}, no constants: bubbly regime"
        charts.insert(0, Chart(heading, "Probability", scarce[["bubbly"]], limits=limits))
        report.text(f"With tighter liquidity, bubbly: {_spells(scarce['bubbly'])}.")
        report.table("tighter_liquidity", scarce)
    report.text(
        f"With three regimes, bubbly: {_spells(third['bubbly'])}. High growth: "
        f"{_spells(third['high_growth'])}."
    )
    report.figure(
        "appendix_j",
        plot_series(charts, observed.inputs.recessions),
        f"{title}: regime probabilities at the posterior mode.",
    )
    report.table("three_regimes", third)
