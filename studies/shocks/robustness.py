"""The robustness checks of Tang and Zhang (2021, section 5.4), and other kinds of band."""

from typing import Any

import numpy as np
import pandas as pd

from empirics.core.cautions import Code
from empirics.core.checks import unknown_name
from empirics.core.panel import periods_per_year
from empirics.errors import EmpiricsError
from empirics.plots.responses import plot_responses
from empirics.responses import Responses
from empirics.var import BubbleShocks, BubbleVAR
from studies.inputs.loading import Inputs
from studies.inputs.options import Options
from studies.report.content import Report
from studies.report.steps import listed, with_band

_KINDS_OF_BAND = ("kilian", "wild", "block", "posterior")
CHECK_DRAWS = 500
QUARTERLY_DISCOUNTS = (0.99, 0.75)


def variant(name: str, data: Inputs, model: BubbleVAR) -> BubbleVAR:
    """Return the model with one of the spec's checks, over the periods that the check covers."""
    replaced, series = data.spec.checks[name].replaces, data.checks[name].dropna()
    panel = data.panel.loc[series.index[0] : series.index[-1]]
    if replaced is None:
        return model.changed(panel=panel.assign(**{name: series}), controls=[*model.controls, name])
    panel = panel.assign(**{replaced: series})
    if replaced in (model.tfp, model.output, model.dividend, model.price, model.real_rate):
        return model.changed(panel=panel)
    # A variable without a part in the method gives way, name and all.
    stationary = [name if each == replaced else each for each in model.stationary]
    firms = None if replaced == model.firms else model.firms
    return model.changed(
        panel=panel.rename(columns={replaced: name}), firms=firms, stationary=stationary
    )


def _row(result: BubbleShocks) -> dict[str, float]:
    """Return the headline numbers with their bands."""
    row: dict[str, float] = {}
    for name, measure in result.headline_measures().items():
        row |= {
            name: measure.estimate,
            f"{name}_lower": measure.lower,
            f"{name}_upper": measure.upper,
        }
    return row


def _shown(table: pd.DataFrame, first: list[str]) -> pd.DataFrame:
    titles = {
        "price_impact": ("Price on impact, %", 1, ".1f"),
        "gap_share": ("Share of the gap's variance, %", 100, ".0f"),
        "gdp_response": ("GDP after 2 years, %", 1, ".2f"),
        "gdp_share": ("Share of GDP's variance, %", 100, ".0f"),
    }
    shown = table[first].copy()
    for name, (title, scale, form) in titles.items():
        if name in table:
            values = scale * table[[name, f"{name}_lower", f"{name}_upper"]]
            shown[title] = values.apply(with_band, axis=1, form=form)
    return shown


def _fit_checks(
    report: Report,
    data: Inputs,
    baseline: BubbleVAR,
    drawing: dict[str, Any],
    options: Options,
) -> dict[str, BubbleShocks]:
    year = periods_per_year(data.panel.index)
    discounts = [q ** (4 / year) for q in QUARTERLY_DISCOUNTS]
    changes: dict[str, dict[str, Any]] = {
        f"Discount factor {d:.3g}": {"discount": d} for d in discounts
    }
    if baseline.sign == "impact":
        changes["Signed by the summed gap"] = {"sign": "cumulative"}
    else:
        changes["Signed on impact, as in the paper"] = {"sign": "impact"}
    names, results = [], {}
    for name in data.checks:
        replaced = data.spec.checks[name].replaces
        if replaced and replaced not in data.spec.variables:
            report.caution(
                Code.UNUSED_OPTION,
                f"The check '{name}' was skipped. "
                + unknown_name("variable to replace named", replaced, data.spec.variables),
            )
            continue
        own = data.checks[name].reindex(data.panel.index)
        if not (replaced in data.panel and np.allclose(own, data.panel[replaced])):
            names.append(name)
    for done, name in enumerate([*names, *changes], start=1):
        try:
            if name in changes:
                model = baseline.changed(**changes[name])
            else:
                model = variant(name, data, baseline)
            results[name] = model.fit(**drawing)
        except EmpiricsError as error:
            report.text(f"No result with {data.labels.get(name, name)}. {error}")
        if options.progress:
            options.progress("Robustness checks", done, len(names) + len(changes))
    return results


def _plot(
    report: Report, result: BubbleShocks, checks: dict[str, BubbleShocks], data: Inputs
) -> None:
    model = result.model
    measures = [
        name
        for name, each in checks.items()
        if name in each.model.panel and name not in each.model.controls
    ]
    wanted = list(filter(None, [model.price, "gap", model.output, model.firms]))
    lines = {"Baseline": result.responses.select(shocks=["bubble"], variables=wanted)}
    for name in (
        name
        for name in checks
        if name not in measures and checks[name].model.sign == result.model.sign
    ):
        lines[data.labels.get(name, name)] = Responses(
            checks[name].responses.estimate.sel(shock=["bubble"])
        )
    caption = "Responses to the bubble shock under each check, over the baseline's band."
    report.figure("robustness", plot_responses(lines, data.labels), caption)
    if measures:
        each = [
            checks[name].responses.select(shocks=["bubble"], variables=[name]) for name in measures
        ]
        caption = "Each other measure, in a VAR where it replaces the variable that it stands for."
        report.figure(
            "firm_measures",
            plot_responses({"": Responses.joined(each)}, data.labels),
            caption,
        )


def add(
    report: Report,
    result: BubbleShocks,
    data: Inputs,
    drawing: dict[str, Any],
    options: Options,
) -> None:
    """Add the section of checks, each changing one thing, and the table of kinds of band."""
    fewer: dict[str, Any] = drawing | {"draws": min(drawing["draws"], CHECK_DRAWS)}
    report.section(
        "One change at a time",
        "A control enters the VAR after TFP, and its own shock is removed before the bubble shock "
        "is sought. Other checks replace a variable or the discount factor. Each has "
        f"{fewer['draws']} draws.",
    )
    if absent := [
        data.labels[n] for n in data.spec.checks if n in data.labels and n not in data.checks
    ]:
        report.text(f"These data lack the series for the checks with: {listed(absent)}.")
    checks = _fit_checks(report, data, result.model, fewer, options)
    rows, responses = list[dict[str, Any]](), []
    for name, each in ({"baseline": result} | checks).items():
        dates = each.model.panel.index
        about = {
            "check": data.labels.get(name, name.capitalize()),
            "sample": f"{dates[0]}–{dates[-1]}",
        }
        rows.append(about | {"dropped_draws": each.dropped_draws} | _row(each))
        responses.append(each.responses.select(shocks=["bubble"]).to_frame().assign(check=name))
    table = pd.DataFrame(rows)
    columns = ["check", *(["sample"] if table["sample"].nunique() > 1 else []), "dropped_draws"]
    report.table("robustness", table, "The bubble shock under each check.", _shown(table, columns))
    if mirrored := [data.labels.get(n, n) for n, each in checks.items() if each.is_mirrored]:
        report.text(
            f"With {listed(mirrored)}, the shock raises the gap on impact but lowers it on "
            "balance, "
            "so the sign rule turns its responses upside down. Variance shares are not affected."
        )
    report.table("irf_checks", pd.concat(responses))
    _plot(report, result, checks, data)

    if drawing["draws"]:
        rows = []
        for method in dict.fromkeys([str(result.kind_of_bands), *_KINDS_OF_BAND]):
            words = result.model.estimation().about(method)
            try:
                own: dict[str, Any] = fewer | {"bands": method}
                each = result if method == result.kind_of_bands else result.model.fit(**own)
            except EmpiricsError as error:
                report.text(f"No bands from {words}. {error}")
                continue
            rows.append(
                {"bands": words.removeprefix("the "), "dropped_draws": each.dropped_draws}
                | _row(each)
            )
        table = pd.DataFrame(rows)
        report.table(
            "bands",
            table,
            "The baseline with each kind of band.",
            _shown(table, ["bands", "dropped_draws"]),
        )
