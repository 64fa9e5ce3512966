"""Which conclusions about the bubble shock survive other samples and settings?"""

from typing import NamedTuple

import pandas as pd

from empirics.core.panel import periods_per_year
from empirics.identification.settings import MAX_HORIZON
from empirics.plots.series import Chart, plot_series
from empirics.plots.specifications import plot_specification_curve
from empirics.var import BubbleShocks, BubbleVAR, sweep
from empirics.var.sweeping import NO_CONTROL
from studies.inputs.loading import Inputs
from studies.inputs.options import Options
from studies.report.content import Report
from studies.report.steps import listed, period_name
from studies.shocks.robustness import QUARTERLY_DISCOUNTS

SURVIVES = 0.9
"""A conclusion survives if it holds in this share of the specifications."""
_CHOICES = {
    "end": "sample ending {}",
    "start": "sample starting {}",
    "lags": "{} lags",
    "horizon": "horizon {}",
    "discount": "discount factor {:.3g}",
    "control": "control: {}",
}
_MOST_ENDS = 160
_MATERIAL_SHARE = 0.1


def _grid(model: BubbleVAR, data: Inputs, options: Options) -> pd.DataFrame:
    """Vary every choice around the baseline, as far as the data run."""
    sample, whole, year = (
        model.panel.index,
        data.extended.index,
        periods_per_year(model.panel.index),
    )

    def inside(periods: list[pd.Period]) -> list[pd.Period]:
        return sorted({min(max(p, whole[0]), whole[-1]) for p in periods})

    step = min(5 * year, len(sample) // 6)
    half = max(model.lags // 2, 1)
    own = {name: data.checks[name] for name in data.checks if not data.spec.checks[name].replaces}
    return sweep(
        model,
        data.extended,
        starts=inside([sample[0] - 2 * step, sample[0], sample[0] + step]),
        ends=inside([sample[-1] - step, sample[-1], sample[-1] + 3 * year, whole[-1]]),
        lags=sorted({half, model.lags, model.lags + half}),
        horizons=sorted(
            {max(model.horizon // 2, 1), model.horizon, min(2 * model.horizon, MAX_HORIZON)}
        ),
        discounts=sorted({model.discount, *(q ** (4 / year) for q in QUARTERLY_DISCOUNTS)}),
        controls={data.labels[name]: series for name, series in own.items()},
        jobs=options.jobs,
        progress=options.progress,
    )


class Conclusion(NamedTuple):
    """One of the baseline's conclusions: its key in the tables, its words, and where it holds."""

    key: str
    statement: str
    holds: pd.Series


def _conclusions(table: pd.DataFrame, base: pd.Series, year: int) -> list[Conclusion]:
    def on_same_side(key: str, name: str, threshold: float, statement: str = "") -> Conclusion:
        holds = (table[name] > threshold) == (base[name] > threshold)
        return Conclusion(key, statement or key, holds)

    def verb(name: str) -> str:
        return "raises" if base[name] > 0 else "lowers"

    distances = table["gap_peak"].map(lambda peak: abs(peak.ordinal - base["gap_peak"].ordinal))
    peak = f"the gap peaks within a year of {base['gap_peak']}"
    share = f"the shock explains {'most' if base['gap_share'] > 0.5 else 'under half'} of the gap"
    conclusions = [
        Conclusion(peak, peak, distances <= year),
        on_same_side(share, "gap_share", 0.5, f"{share}'s variance"),
        on_same_side(f"the shock {verb('price_impact')} the price on impact", "price_impact", 0),
    ]
    if "gdp_share" in base:
        response = f"the shock {verb('gdp_response')} GDP after two years"
        edge = max(base["gdp_share"] / 2, _MATERIAL_SHARE)
        side = "over" if base["gdp_share"] > edge else "under"
        key = f"the shock explains {side} {edge:.0%} of GDP"
        reason = ", which is half of this report's estimate" if edge > _MATERIAL_SHARE else ""
        conclusions += [
            on_same_side(response, "gdp_response", 0),
            on_same_side(key, "gdp_share", edge, f"{key}'s variance{reason}"),
        ]
    if "firms_peak" in base and base["firms_peak"] > 0:
        half = base["firms_peak"] / 2
        key = f"firms rise by over {half:.2f}% at the peak"
        statement = f"{key}, which is half of this report's estimate"
        conclusions.append(on_same_side(key, "firms_peak", half, statement))
    return conclusions


def _verdicts(table: pd.DataFrame, base: pd.Series, year: int) -> pd.DataFrame:
    rows = []
    for key, statement, holds in _conclusions(table, base, year):
        rates = {
            words.format(value): rate
            for choice, words in _CHOICES.items()
            for value, rate in holds.groupby(table[choice]).mean().items()
        }
        weakest = min(rates, key=lambda name: rates[name])
        where = f"{weakest} ({rates[weakest]:.0%})" if rates[weakest] < 1 else ""
        rows.append((key, holds.mean(), holds.mean() >= SURVIVES, where, statement))
    columns = ["conclusion", "share_holding", "survives", "weakest_with", "statement"]
    return pd.DataFrame(rows, columns=columns)


def _sentences(verdicts: pd.DataFrame, count: int) -> list[str]:
    firm, fragile = (
        "; ".join(f"{row.statement} ({row.share_holding:.0%})" for row in rows.itertuples())
        for rows in (verdicts[verdicts["survives"]], verdicts[~verdicts["survives"]])
    )
    test = f"in at least {SURVIVES:.0%} of {count:,} specifications"
    return [
        f"These conclusions survive {test}: {firm}." if firm else f"No conclusion survives {test}.",
        *([f"These are fragile, holding only in the share shown: {fragile}."] if fragile else []),
    ]


def _by_end(report: Report, model: BubbleVAR, data: Inputs, options: Options) -> None:
    """Show the headline numbers against the last period of the sample."""
    sample, year = model.panel.index, periods_per_year(model.panel.index)
    ends = data.extended.loc[sample[-1] - min(10 * year, len(sample) // 3) :].index
    ends = ends[:: -(-len(ends) // _MOST_ENDS)].union([sample[-1], ends[-1]])
    models = {"All periods" if not model.exclude else "As specified": model}
    if not model.exclude and sample[0].year < 2020 <= ends[-1].year:
        models["Leaving out 2020"] = model.changed(exclude=["2020"])
    paths = {
        name: sweep(each, data.extended, ends=list(ends), jobs=options.jobs).set_index("end")
        for name, each in models.items()
    }
    table = pd.concat(paths, names=["treatment"]).reset_index()
    report.table("sample_ends", table)
    titles = {
        "gdp_share": ("Share of GDP's variance", "%", 100),
        "gap_share": ("Share of the gap's variance", "%", 100),
        "firms_peak": ("Peak response of firms", "%", 1),
        "largest_root": ("Largest root", "modulus", 1),
    }
    charts = [
        Chart(title, unit, scale * pd.DataFrame({k: v[name] for k, v in paths.items()}))
        for name, (title, unit, scale) in titles.items()
        if name in table
    ]
    report.figure(
        "sample_ends",
        plot_series(charts, height=1.6, mark=(f"This report's end, {sample[-1]}", sample[-1])),
        f"The bubble shock's headline numbers against the last {period_name(model.panel)} of the "
        "sample. A break in a line is a sample without a present value.",
    )
    measure, words = ("gdp_share", "GDP") if "gdp_share" in table else ("gap_share", "the gap")
    path = next(iter(paths.values()))[measure].dropna()
    report.findings.append(
        f"Changing only where the sample ends moves the shock's share of {words}'s variance from "
        f"{path.min():.1%} (sample ending {path.idxmin()}) to {path.max():.1%} ({path.idxmax()})."
    )


def _identification(report: Report, result: BubbleShocks) -> None:
    meanings = {
        "eigenvalue_ratio": "What the second-best shock explains of the gap, over the bubble "
        "shock's. Near 1, the two cannot be told apart.",
        "reversed_draws": "Share of draws in which the shock points against the estimate.",
        "swapped_draws": "Share of draws in which it lies nearer to the second-best shock.",
        "falling_gap_draws": "Share of draws in which the gap moves one way at first, and the "
        "other on balance.",
        "news_share_of_gap": "Share of the gap that the news shock absorbs first.",
        "largest_root": "The VAR's largest root, weighted by 1 / (1 − discount × root).",
        "tightness": "The prior's tightness. Small values shrink the estimates more.",
        "dropped_draws": "Share of draws without a present value.",
    }
    found = result.diagnostics
    rows = [(name, found[name], words) for name, words in meanings.items() if name in found]
    table = pd.DataFrame(rows, columns=["name", "value", "meaning"])
    shown = table[["value", "meaning"]].assign(value=table["value"].map("{:.3f}".format))
    report.table("diagnostics", table, "How sharply the bubble shock is identified.", shown)
    if found.get("reversed_draws", 0) > 1 - SURVIVES:
        report.findings.append(
            f"The shock's direction flips in {found['reversed_draws']:.0%} of the draws, which "
            "widens the bands."
        )


def add(report: Report, result: BubbleShocks, data: Inputs, options: Options) -> None:
    """Add the section on fragility, and its verdicts to the findings."""
    model, table = result.model, _grid(result.model, data, options)
    solved, failures = (
        table[table["problem"] == ""],
        table["problem"].value_counts().drop("", errors="ignore"),
    )
    lost = listed([f"{count:,} ({problem})" for problem, count in failures.items()])
    report.section(
        "How fragile is this?",
        f"The model was re-estimated under {len(table):,} combinations of the sample's start and "
        "end, the lags, the horizon, the discount factor and a control. Where the data run past "
        "the sample, so do they." + (f" Without a result: {lost}." if lost else ""),
    )
    report.table("specifications", table)
    own = {
        "start": model.panel.index[0], "end": model.panel.index[-1], "lags": model.lags,
        "horizon": model.horizon, "discount": model.discount, "control": NO_CONTROL,
    }  # fmt: skip
    is_base = pd.concat([solved[choice] == value for choice, value in own.items()], axis=1).all(
        axis=1
    )
    if not is_base.any():
        report.findings.append("The sample is too short to test how fragile these results are.")
    else:
        verdicts = _verdicts(solved, solved[is_base].iloc[0], periods_per_year(model.panel.index))
        report.findings += _sentences(verdicts, len(solved))
        report.headline["fragility"] = dict(
            zip(verdicts["conclusion"], verdicts["share_holding"], strict=True)
        )
        shown = verdicts.drop(columns="statement").assign(
            conclusion=verdicts["statement"],
            share_holding=verdicts["share_holding"].map("{:.0%}".format),
        )
        caption = (
            f"A conclusion survives if it holds in at least {SURVIVES:.0%} of the specifications."
        )
        report.table("fragility", verdicts, caption, shown)
        measure, words = (
            ("gdp_share", "GDP's") if "gdp_share" in solved else ("gap_share", "the gap's")
        )
        report.figure(
            "specification_curve",
            plot_specification_curve(
                100 * solved[measure], solved, _CHOICES, is_base, f"Share of {words} variance"
            ),
            f"The bubble shock's share of {words} variance in every specification, sorted. The "
            "marks below show the choices behind each.",
        )
        _by_end(report, model, data, options)
    _identification(report, result)
