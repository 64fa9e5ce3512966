"""When was the price overvalued, where does it stand in the latest data, and is there a gap?"""

import pandas as pd

from data_sources import DataError
from empirics.core.cautions import Code
from empirics.core.units import as_percent
from empirics.dating.spells import in_words
from empirics.errors import EmpiricsError
from empirics.plots.series import plot_series
from empirics.var import BubbleShocks, BubbleVAR
from empirics.var.figures import overvaluation_charts
from studies.inputs import loading
from studies.inputs.loading import Inputs
from studies.inputs.options import Options, StudyError
from studies.report.content import Report
from studies.shocks.fitting import Fitted

_PANDEMIC = 2020
_TEST_DRAWS = 999


def _longest_panel(model: BubbleVAR, data: Inputs, options: Options) -> pd.DataFrame:
    """Run the panel on as far as the data do, without optional variables that end earlier."""
    first = model.panel.index[0]
    whole = data.extended.loc[first:, list(model.panel)]
    needed = [model.price, model.dividend, model.real_rate, *model.controls, *model.stationary]
    kept = {
        name: recipe
        for name, recipe in data.spec.variables.items()
        if name in needed or (name in whole and not recipe.optional)
    }
    if options.panel or len(kept) == whole.shape[1]:
        return whole
    spec = data.spec.model_copy(update={"variables": kept, "checks": {}})
    try:
        fewer = loading.build(spec, options).extended.loc[first:]
    except (DataError, StudyError):
        return whole
    return fewer if fewer.index[-1] > whole.index[-1] else whole


def _latest(ratio: BubbleShocks, fitted: Fitted, options: Options) -> BubbleShocks:
    model = ratio.model
    panel = _longest_panel(model, fitted.inputs, options)
    if panel.index[-1] == model.panel.index[-1]:
        return ratio
    adds_pandemic = model.panel.index[-1].year < _PANDEMIC <= panel.index[-1].year
    lost = {role: None for role in ("tfp", "output", "firms") if getattr(model, role) not in panel}
    exclude = [*model.exclude, *[_PANDEMIC] * adds_pandemic]
    # Only the gap is wanted of this fit, so its responses stop at once.
    brief = {"horizon": 1, "news_horizon": 1}
    drawing = {key: value for key, value in fitted.drawing.items() if key != "bands"}
    return model.changed(panel=panel, exclude=exclude, **brief, **lost).fit(**drawing)


def _standing(latest: BubbleShocks, level: float) -> str:
    last = as_percent(latest.decomposition.iloc[-1][["gap", "gap_lower", "gap_upper"]])
    side = "above" if last["gap"] > 0 else "below"
    sentence = (
        f"In {latest.gap.index[-1]}, the last date in the data, the ratio form puts the price "
        f"{abs(last['gap']):.0f}% {side} its usual relation to the fundamental"
    )
    if pd.isna(last["gap_lower"]):
        return f"{sentence}."
    return f"{sentence} ({level:.0%} band {last['gap_lower']:+.0f}% to {last['gap_upper']:+.0f}%)."


def add(report: Report, ratio: BubbleShocks, fitted: Fitted, options: Options) -> str:
    """Add the dates and the latest gap, and return the sentence on that."""
    try:
        latest = _latest(ratio, fitted, options)
    except EmpiricsError as error:
        report.caution(Code.FAILED, f"The gap was not carried past the sample's end. {error}")
        latest = ratio
    threshold, model = ratio.model.threshold, latest.model
    rule = "is more likely than not to exceed" if fitted.drawing["draws"] else "exceeds"
    report.section(
        "When was the price overvalued?",
        f"A period counts as overvalued when the ratio form's gap {rule} its usual level by "
        f"{threshold:g} log points, which is {as_percent(threshold):.1f}%; the setting threshold "
        f"changes that. In this report's sample, that was so in: "
        f"{in_words(ratio.overvalued) or 'no period'}.",
    )
    if latest is not ratio:
        dropped = [name for name in ratio.model.panel if name not in model.panel]
        report.text(
            f"The figure runs on to {latest.gap.index[-1]}, from a fit to all the data."
            + (f" It does without {', '.join(dropped)}, which ends earlier." if dropped else "")
            + (f" It gives {_PANDEMIC} no weight." if model.exclude != ratio.model.exclude else "")
        )
    report.figure(
        "overvaluation",
        plot_series(overvaluation_charts(latest), fitted.inputs.recessions, height=2.0),
        f"The ratio form's gap up to the last date in the data. {latest.about_bands(of_gap=True)}",
    )
    report.table("episodes", ratio.episodes)
    report.table("overvaluation", ratio.tables()["overvaluation"])
    table = latest.decomposition.assign(
        probability=latest.overvaluation, overvalued=latest.overvalued
    )
    report.table("latest", table)
    report.headline["latest"] = {"date": table.index[-1]} | table.iloc[-1].to_dict()
    return _standing(latest, fitted.drawing["level"])


def add_test(report: Report, fitted: Fitted, options: Options) -> None:
    """Add the test of whether there is a gap at all."""
    report.section(
        "Is there a gap at all?",
        "An excess return is the asset's return less the real rate. If the price always equalled "
        "its fundamental, nothing could forecast it. The test asks how much of it the VAR's lags "
        f"forecast, against {_TEST_DRAWS} simulated samples in which the present value holds.",
    )
    try:
        test = fitted.result.present_value_test(_TEST_DRAWS, seed=options.seed, jobs=options.jobs)
    except EmpiricsError as error:
        report.caution(Code.FAILED, f"The test for a gap has no result. {error}")
        return
    report.text(*test.findings(), *test.cautions())
    report.findings.append(" ".join([*test.findings(), *test.cautions()]))
    table = test.tables()["present_value_test"]
    report.table("present_value_test", table)
    report.headline["present_value_test"] = table.iloc[0].to_dict()
