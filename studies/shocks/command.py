"""How much of the price is bubble, what are the bubble shocks, and what do they do?"""

from dataclasses import dataclass
from typing import Any, Literal

from empirics.core.cautions import Caution
from empirics.plots.series import Chart, plot_series
from empirics.plots.style import label
from empirics.var import VAR, BubbleShocks, BubbleVAR
from empirics.var.estimation import Bands
from studies.inputs import loading
from studies.inputs.loading import Inputs
from studies.inputs.options import Options
from studies.inputs.settings import section_of, stated
from studies.report.content import Report
from studies.report.steps import flagging, given, open_report, period_name
from studies.shocks import _fragility, robustness

_DRAWING = {"bands": Bands, "draws": int, "level": float, "widened": bool}
_OPTIONAL_ROLES = ("tfp", "real_rate", "output", "firms")
Settings = section_of(BubbleVAR, discount=float | Literal["yield"], **_DRAWING)
"""The ``[settings]`` of a shocks spec."""


@dataclass(frozen=True)
class Fitted:
    """The estimates, and how their bands were drawn."""

    inputs: Inputs
    result: BubbleShocks
    drawing: dict[str, Any]
    cautions: list[Caution]


def fit(options: Options, data: Inputs | None = None, **overrides: Any) -> Fitted:
    """Build the panel and estimate. ``overrides`` replace the spec's settings of `BubbleVAR`."""
    data = data or loading.load("shocks", options)
    settings = stated(data.spec.settings_as(Settings)) | overrides
    settings |= {role: None for role in _OPTIONAL_ROLES if settings.get(role) == "none"}
    drawing = {name: settings.pop(name) for name in _DRAWING if name in settings}
    drawing = {"draws": 2000} | drawing | given(vars(options), "draws", "seed", "jobs")
    with flagging([], options):
        result = BubbleVAR(data.panel, **settings).fit(**drawing, progress=options.progress)
    return Fitted(data, result, drawing, result.cautions())


def study(options: Options) -> Report:
    """Make the report of ``bubbles shocks``."""
    fitted = fit(options)
    data, result, model = fitted.inputs, fitted.result, fitted.result.model
    report = open_report("shocks", "Bubble shocks", data, options)
    report.findings = result.findings()
    report.cautions += fitted.cautions
    report.settings |= model.settings() | fitted.drawing
    report.headline = _headline(result)
    report.table("panel", data.panel)
    for name, table in result.tables().items():
        report.table(name, table)

    _gap(report, result, data)
    _responses(report, result, data)
    _history(report, result, data)
    with flagging([], options):
        _fragility.add(report, result, data, options)
        robustness.add(report, result, data, fitted.drawing, options)
    _adequacy(report, result)
    return report


def _headline(result: BubbleShocks) -> dict[str, Any]:
    gap, shares = result.decomposition["gap"], result.variance_shares
    shares = shares[(shares["shock"] == "bubble") & (shares["horizon"] == result.model.horizon)]
    responses = result.responses.estimate.sel(shock="bubble").to_pandas()
    return {
        "gap_peak": gap.idxmax(),
        "gap_trough": gap.idxmin(),
        "gap_latest": gap.iloc[-1],
        "bubble_shares": dict(zip(shares["variable"], shares["share"], strict=True)),
        "bubble_impact": responses[0].to_dict(),
        "bubble_peak": responses.max(axis=1).to_dict(),
        "diagnostics": result.diagnostics,
        "dropped_draws": result.dropped_draws,
    }


def _gap(report: Report, result: BubbleShocks, data: Inputs) -> None:
    parts, model = result.decomposition, result.model
    report.section(
        "The price and its fundamental",
        f"The fundamental is the present value of the dividends and real rates that a VAR with "
        f"{model.lags} lags forecasts, discounted by {model.discount:.4g} a "
        f"{period_name(model.panel)} (Campbell and Shiller 1988). The gap is the price less the "
        "fundamental. Its level is not identified, so it is shown around its own mean: zero means "
        "usual, not free of bubbles. A risk premium that moves over time is part of the gap too.",
    )
    band = (f"{result.responses.level:.0%} band", parts["gap_lower"], parts["gap_upper"])
    charts = [
        Chart("Price and fundamental", "100 × log", parts.iloc[:, :2].rename(columns=label)),
        Chart(
            "Gap between them", "log points from the mean", parts[["gap"]].rename(columns=label),
            band=band if result.responses.draws is not None else None,
        ),
    ]  # fmt: skip
    caption = f"The price, its fundamental and the gap. {result.about_bands()}"
    report.figure("decomposition", plot_series(charts, data.recessions, height=2.4), caption)


def _responses(report: Report, result: BubbleShocks, data: Inputs) -> None:
    model, unit = result.model, period_name(result.model.panel)
    before = (
        f"The TFP surprise comes first. News leaves TFP unmoved on impact and explains the most of "
        f"it over {model.news_horizon} {unit}s. Of the shocks that remain, the"
        if model.tfp else "The"
    )  # fmt: skip
    report.section(
        "What a bubble shock does",
        f"{before} bubble shock explains the most of the gap over {model.horizon} {unit}s, and is "
        f"signed to raise the gap {'on impact' if model.sign == 'impact' else 'on balance'} (Tang "
        "and Zhang 2021). Lines are least-squares estimates. Bands identify the shocks afresh in "
        "each draw and correct for bias, so they need not be centred on the line. In simulations "
        "they cover the responses of GDP and firms less often than their level says.",
    )
    caption = f"Responses to a bubble shock of one standard deviation. {result.about_bands()}"
    report.figure("irf_bubble", result.plot("bubble", data.labels), caption)
    shares = result.variance_shares[result.variance_shares["horizon"] == model.horizon]
    cells = (100 * shares[["share", "lower", "upper"]]).apply(
        robustness.with_band, axis=1, form=".0f"
    )
    wide = shares.assign(cell=cells).pivot(index="variable", columns="shock", values="cell")
    wide = wide.loc[result.responses.variables, result.responses.shocks]
    wide = wide.rename(index=lambda name: label(name, data.labels)).reset_index()
    caption = f"Percent of each variance due to each shock over {model.horizon} {unit}s."
    report.table("fevd", result.variance_shares, caption, wide)
    if model.tfp:
        for shock, words in (("news", "news about future TFP"), ("tfp", "a TFP surprise")):
            caption = f"Responses to {words} of one standard deviation."
            report.figure(f"irf_{shock}", result.plot(shock, data.labels), caption)


def _history(report: Report, result: BubbleShocks, data: Inputs) -> None:
    shocks, history = result.shocks["bubble"], result.history.set_index(["variable", "date"])
    report.section(
        "The shocks through history",
        f"The largest falls were in {', '.join(map(str, shocks.nsmallest(3).index))}, and the "
        f"largest rises in {', '.join(map(str, shocks.nlargest(3).index))}.",
    )
    charts = [Chart("Bubble shock", "standard deviations", bars=shocks.to_frame("Bubble"))]
    for name in (name for name in ("gap", "gdp") if name in result.responses.variables):
        own = history.loc[name]
        parts = own[["bubble", *(c for c in own if c not in ("data", "baseline", "bubble"))]]
        line = (own["data"] - own["baseline"]).to_frame("Data less baseline")
        charts.append(
            Chart(label(name, data.labels), "log points", line, parts.rename(columns=label))
        )
    report.figure(
        "history",
        plot_series(charts, data.recessions, height=2.3),
        "The bubble shocks, and what each kind of shock contributed. The baseline is the VAR's "
        "path without any shock; with it, the parts add up to the data (tables/history.csv).",
    )


def _adequacy(report: Report, result: BubbleShocks) -> None:
    model = result.model
    plain = VAR(model.panel, model.lags).fit()
    chosen, tests = plain.lag_selection(), plain.residual_tests()
    choices = ", ".join(f"{row.criterion} {row.lags}" for row in chosen.itertuples())
    uneven = (tests["p_value"][tests["test"] == "constant variance"] < 0.01).any()
    report.section(
        "Does the VAR fit?",
        f"The VAR has {model.lags} lags. The information criteria choose: {choices}."
        + (
            " Some residuals' variances move over time, which the block bootstrap allows for."
            if uneven
            else ""
        )
        + (" These tests include the excluded periods." if model.exclude else ""),
    )
    report.table("lag_selection", chosen)
    shown = tests.assign(p_value=tests["p_value"].map("{:.3f}".format))
    report.table("residual_tests", tests, "Residual tests. A small p-value rejects.", shown)
