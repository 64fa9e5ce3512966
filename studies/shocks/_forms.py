"""The levels form and the ratio form side by side: what holds in both, and what does not."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from empirics.core.cautions import Code
from empirics.core.panel import periods_per_year
from empirics.core.types import Array
from empirics.core.units import as_percent
from empirics.errors import EmpiricsError
from empirics.var import BubbleShocks
from studies.inputs.options import Options
from studies.report.content import Report
from studies.report.steps import listed, with_band
from studies.shocks.fitting import Fitted

Forms = dict[str, BubbleShocks]
TITLES = {"levels": "Levels form", "ratio": "Ratio form"}
_SETTLED = 0.2
"""A share is settled if both forms' bands lie within a range of this width."""
_YEARS_DROPPED = 3


def both(report: Report, fitted: Fitted, options: Options) -> Forms:
    """Return the fitted form and the other. A form without a result gets a caution instead."""
    model, results = fitted.result.model, {}
    drawing = {key: value for key, value in fitted.drawing.items() if key != "bands"}
    for form, changes in (("levels", {}), ("ratio", {"shrinkage": fitted.shrinkage})):
        try:
            if form == model.form:
                results[form] = fitted.result
            else:
                results[form] = model.in_form(form, **changes).fit(
                    **drawing, progress=options.progress
                )
        except EmpiricsError as error:
            report.caution(Code.FAILED, f"The {form} form has no result. {error}")
    return results


def _stability(result: BubbleShocks, extended: pd.DataFrame) -> dict[str, float]:
    """Correlate the gap and the shock with those of a sample that ends three years away."""
    model = result.model
    sample = model.panel.index
    step = _YEARS_DROPPED * periods_per_year(sample)
    end = sample[-1] + step if sample[-1] + step in extended.index else sample[-1] - step
    try:
        other = model.changed(panel=extended.loc[sample[0] : end, list(model.panel)]).fit(0)
    except EmpiricsError:
        return {"gap_stability": np.nan, "shock_stability": np.nan}
    return {
        "gap_stability": result.gap.corr(other.gap),
        "shock_stability": result.shocks["bubble"].corr(other.shocks["bubble"]),
    }


def _rows(result: BubbleShocks, extended: pd.DataFrame) -> list[dict[str, Any]]:
    model, parts = result.model, result.decomposition
    rows: list[dict[str, Any]] = []
    for name, date in (("gap_peak", result.gap.idxmax()), ("gap_last", parts.index[-1])):
        value, lower, upper = parts.loc[date, ["gap", "gap_lower", "gap_upper"]]
        rows.append({"measure": name, "value": value, "lower": lower, "upper": upper, "date": date})
    for name, (value, lower, upper, _) in result.headline_measures().items():
        rows.append({"measure": name, "value": value, "lower": lower, "upper": upper})
    plain = {"gap_sd": result.gap.std(), "largest_root": result.largest_root}
    plain |= _stability(result, extended)
    rows += [{"measure": name, "value": value} for name, value in plain.items()]
    return [{"form": model.form} | row for row in rows]


def _shown(table: pd.DataFrame, output: str, years: float) -> pd.DataFrame:
    """Word the table, with a column for each form."""
    lines: dict[str, tuple[str, Callable[[Array], Array], str]] = {
        "gap_peak": ("Widest gap, %", as_percent, "+.0f"),
        "gap_last": ("Gap at the sample's end, %", as_percent, "+.0f"),
        "price_impact": ("Bubble shock: price on impact, %", lambda v: v, "+.1f"),
        "gdp_share": (
            f"Its share of {output}'s variance over {years:g} years, %",
            lambda v: 100 * v,
            ".0f",
        ),
        "gap_stability": ("Gap's correlation when the end moves 3 years", lambda v: v, ".2f"),
    }
    cells: dict[str, dict[str, str]] = {}
    for row in table[table["measure"].isin(lines)].itertuples():
        words, convert, form = lines[row.measure]
        text = with_band(convert(np.array([row.value, row.lower, row.upper])), form)
        when = f" in {row.date}" if pd.notna(row.date) else ""
        cells.setdefault(words, {})[TITLES[row.form]] = text + when
    return pd.DataFrame.from_dict(cells, orient="index").rename_axis("measure").reset_index()


def what_holds(forms: Forms) -> str:
    """Say what the two forms agree on."""
    if len(forms) < 2:
        return next(iter(forms.values())).findings()[0]
    first, last = sorted(result.gap.idxmax() for result in forms.values())
    year, claims = periods_per_year(forms["ratio"].gap.index), []
    if (last - first).n <= year:
        sizes = sorted({round(as_percent(result.gap.max())) for result in forms.values()})
        when = str(first) if first == last else f"{first} or {last}"
        claims.append(
            f"the price stood furthest above its fundamental in {when}, "
            f"{' to '.join(map(str, sizes))}% more than usual"
        )
    impacts = [result.headline_measures()["price_impact"].estimate for result in forms.values()]
    if min(impacts) > 0:
        sizes = sorted({round(impact) for impact in impacts})
        claims.append(f"a typical bubble shock lifts the price by {' to '.join(map(str, sizes))}%")
    if not claims:
        return (
            "The two forms of the model agree neither on when the price stood furthest above its "
            f"fundamental ({first} or {last}) nor that a bubble shock lifts it."
        )
    return f"In both forms of the model, {', and '.join(claims)}."


def about_output(forms: Forms, output: str) -> str:
    """Say whether the data settle the bubble shock's share of output."""
    shares = {form: result.headline_measures()["gdp_share"] for form, result in forms.items()}
    edges = [edge for share in shares.values() for edge in (share.lower, share.upper)]
    estimates = listed(
        [f"{share.estimate:.0%} in the {form} form" for form, share in shares.items()]
    )
    subject = f"the bubble shock's share of {output}'s variance"
    if np.ptp(edges) < _SETTLED:
        return (
            f"The bands put {subject} between {min(edges):.0%} and {max(edges):.0%}: {estimates}."
        )
    bands = "" if np.isnan(edges[0]) else f", with bands from {min(edges):.0%} to {max(edges):.0%}"
    return f"The data do not settle {subject}: it is {estimates}{bands}."


def add(report: Report, forms: Forms, fitted: Fitted, output: str) -> None:
    """Add ``forms.csv``, which is also the table of the first screen."""
    extended, result = fitted.inputs.extended, fitted.result
    table = pd.DataFrame([row for each in forms.values() for row in _rows(each, extended)])
    years = result.model.horizon / periods_per_year(result.gap.index)
    bands = f", with {fitted.drawing['level']:.0%} bands" if fitted.drawing["draws"] else ""
    caption = (
        f"Headline numbers{bands}. The levels form is Tang and Zhang's (2021). The ratio form, "
        "Campbell and Shiller's (1988), fits the price-dividend ratio and growth rates."
    )
    report.table("forms", table, caption, _shown(table, output, years))
    report.key_table = "forms"
    report.headline["forms"] = {
        form: dict(zip(rows["measure"], rows["value"], strict=True))
        for form, rows in table.groupby("form")
    }
