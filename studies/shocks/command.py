"""The report of ``bubbles shocks``."""

from typing import Any

from empirics.core.cautions import collecting
from empirics.core.labels import label
from empirics.plots.series import plot_series
from empirics.var import VAR, BubbleShocks
from empirics.var.figures import decomposition_charts, history_charts
from studies.inputs.loading import Inputs
from studies.inputs.options import Options
from studies.report.content import Report
from studies.report.steps import in_annual_rates, open_report, period_name, with_band
from studies.shocks import _forms, _fragility, _overvaluation, _projections, robustness
from studies.shocks.fitting import Fitted
from studies.shocks.fitting import Settings as Settings
from studies.shocks.fitting import fit as fit


def study(options: Options, form: str | None = None, sign: str | None = None) -> Report:
    """Make the report. ``form`` and ``sign`` replace the spec's."""
    fitted = fit(options, form=form, sign=sign)
    data, result = fitted.inputs, fitted.result
    report = open_report("shocks", "Bubble shocks", data, options)
    report.cautions += fitted.cautions
    report.settings |= result.model.settings() | fitted.drawing
    report.settings |= {"bands": result.kind_of_bands, "shrinkage": fitted.shrinkage}

    with collecting():  # Every refit would repeat what the first has said of the data.
        _both_forms(report, fitted, options)
        _responses(report, result, data)
        _projections.add(report, result, data, options, fitted.projected)
        _history(report, result, data)
        _fragility.add(report, result, data, options)
        robustness.add(report, result, data, fitted.drawing, options)
        _adequacy(report, result)

    # These come last, so that the figures are being painted meanwhile.
    report.headline = _headline(result) | report.headline
    report.table("panel", data.panel)
    for name, table in result.tables().items():
        # The sections' own tables stay, and only the ratio form dates overvaluation.
        if name not in (*report.tables, "episodes", "overvaluation"):
            report.table(name, table)
    return report


def _headline(result: BubbleShocks) -> dict[str, Any]:
    gap, shares = result.gap, result.variance_shares
    shares = shares[(shares["shock"] == "bubble") & (shares["horizon"] == result.model.horizon)]
    responses = result.responses.paths("bubble")
    return {
        "gap_peak": gap.idxmax(),
        "gap_trough": gap.idxmin(),
        "gap_latest": gap.iloc[-1],
        "bubble_shares": dict(zip(shares["variable"], shares["share"], strict=True)),
        "bubble_impact": responses.iloc[0].to_dict(),
        "bubble_peak": responses.max().to_dict(),
        "diagnostics": result.diagnostics,
        "dropped_draws": result.dropped_draws,
    }


def _both_forms(report: Report, fitted: Fitted, options: Options) -> None:
    """Open with what holds in both forms, and add the sections on the gap."""
    result, data, model = fitted.result, fitted.inputs, fitted.result.model
    forms, output = _forms.both(report, fitted, options), label(model.output or "")
    rates = "dividends and real rates" if model.real_rate else "dividends"
    report.section(
        "The price and its fundamental",
        f"The fundamental is the present value of the {rates} that a vector autoregression (VAR) "
        f"with {model.lags} lags forecasts, discounted by {model.discount:.4g} a "
        f"{period_name(model.panel)}. The gap is the price less the fundamental. Its level cannot "
        "be known, so it is shown around its own mean: zero means usual, not free of bubbles. A "
        "risk premium that moves over time is part of the gap too.",
        "The VAR has two forms. The levels form's gap hangs on how persistent the VAR is, which no "
        "sample pins down, so it can change much when data are added. The ratio form imposes that "
        f"prices and dividends share a trend, and changes little. From '{_RESPONSES}' on, this "
        f"report uses the {model.form} form; --form chooses.",
    )
    others = [each for each in forms.values() if each is not result]
    report.figure(
        "decomposition",
        plot_series(decomposition_charts(result, others), data.recessions, height=1.9),
        "The price, its fundamental and the gap, with the plain valuation ratio around its own "
        f"mean. {forms.get('ratio', result).about_bands(of_gap=True)}",
    )
    _forms.add(report, forms, fitted, output)

    answer = [_forms.what_holds(forms)]
    if model.output:
        answer.append(_forms.about_output(forms, output))
    if "ratio" in forms:
        answer.append(_overvaluation.add(report, forms["ratio"], fitted, options))
    report.findings, report.lead = answer, len(answer)
    _overvaluation.add_test(report, fitted, options)
    report.findings += [f"{_forms.TITLES[model.form]}: {text}" for text in result.findings()]


_RESPONSES = "What a bubble shock does"


def _responses(report: Report, result: BubbleShocks, data: Inputs) -> None:
    model, unit = result.model, period_name(result.model.panel)
    earlier = ""
    if model.tfp:
        earlier = (
            "Two shocks to total factor productivity (TFP) are set aside first: its own surprise, "
            f"and news, which leaves it unmoved at first and explains the most of it over "
            f"{model.news_horizon} {unit}s. "
        )
    report.section(
        _RESPONSES,
        f"{earlier}The bubble shock is the one that explains the most of the gap's variance over "
        f"{model.horizon} {unit}s (Tang and Zhang 2021). A positive one raises the gap "
        f"{'on impact' if model.sign == 'impact' else 'on balance over that time'}. The bands "
        "identify the shocks afresh in each draw.",
    )
    responses = in_annual_rates(result.responses, [model.real_rate])
    shortfalls = " ".join(result.coverage_cautions)
    caption = f"Responses to a bubble shock of one standard deviation. {result.about_bands()}"
    report.figure("irf_bubble", responses.plot("bubble", data.labels), f"{caption} {shortfalls}")

    shares = result.variance_shares[result.variance_shares["horizon"] == model.horizon]
    cells = (100 * shares[["share", "lower", "upper"]]).apply(with_band, axis=1, form=".0f")
    wide = shares.assign(cell=cells).pivot(index="variable", columns="shock", values="cell")
    wide = wide.loc[responses.variables, responses.shocks]
    wide = wide.rename(index=lambda name: label(name, data.labels)).reset_index()
    caption = f"Percent of each variance due to each shock over {model.horizon} {unit}s."
    report.table("fevd", result.variance_shares, caption, wide)
    if model.tfp:
        for shock, words in (("news", "news about future TFP"), ("tfp", "a TFP surprise")):
            caption = f"Responses to {words} of one standard deviation."
            report.figure(f"irf_{shock}", responses.plot(shock, data.labels), caption)


def _history(report: Report, result: BubbleShocks, data: Inputs) -> None:
    shocks = result.shocks["bubble"]
    report.section(
        "The shocks through history",
        f"The largest falls were in {', '.join(map(str, shocks.nsmallest(3).index))}, and the "
        f"largest rises in {', '.join(map(str, shocks.nlargest(3).index))}.",
    )
    charts = history_charts(result, ["gap", *filter(None, [result.model.output])], data.labels)
    report.figure(
        "history",
        plot_series(charts, data.recessions, height=2.3),
        "The bubble shocks, and what each kind of shock contributed. The baseline is the VAR's "
        "path without any shock; with it, the parts add up to the data (tables/history.csv).",
    )


def _adequacy(report: Report, result: BubbleShocks) -> None:
    model = result.model
    roles = {role: getattr(model, role) for role in ("price", "dividend", "real_rate")}
    stationary = [*model.stationary, *model.controls]
    plain = VAR(model.panel, model.lags, form=model.form, stationary=stationary, **roles).fit()
    chosen, tests = plain.lag_selection(), plain.residual_tests()
    choices = ", ".join(f"{row.criterion} {row.lags}" for row in chosen.itertuples())
    sentences = [f"The VAR has {model.lags} lags. The information criteria choose: {choices}."]
    if (tests["p_value"][tests["test"] == "constant variance"] < 0.01).any():
        sentences.append(
            "Some residuals' variances move over time, which the block bootstrap allows for."
        )
    if model.exclude:
        sentences.append("These tests include the excluded periods.")
    report.section("Does the VAR fit?", " ".join(sentences))
    report.table("lag_selection", chosen)
    shown = tests.assign(p_value=tests["p_value"].map("{:.3f}".format))
    report.table("residual_tests", tests, "Residual tests. A small p-value rejects.", shown)
