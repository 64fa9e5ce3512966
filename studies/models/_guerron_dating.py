"""Bubbly episodes in the data, by Guerron-Quintana, Hirano and Jinnai's model."""

from __future__ import annotations

from dataclasses import asdict, replace

import numpy as np
import pandas as pd

from empirics._parallel import run_tasks
from empirics.bayes.chains import fingerprint
from empirics.dating._episodes import episodes, spans
from empirics.plots.series import Chart, plot_series
from empirics.structural.guerron_hirano_jinnai import GuerronHiranoJinnai
from empirics.structural.guerron_hirano_jinnai._estimation import Estimation
from studies import inputs
from studies.models import _estimation
from studies.models import _guerron_versions as versions
from studies.models._guerron_data import GROWTH, SPEC, Observed
from studies.options import Options
from studies.readings import Reading
from studies.report.content import Report
from studies.spec import load_spec

_SMOOTHED_DRAWS = 200
_RECIPE = (
    "The appendix gives no measurement equations, priors or smoothing parameter. The defaults "
    "were chosen because they give the paper's dates, so finding those dates is no independent "
    "evidence for them."
)


def estimate(model: GuerronHiranoJinnai, options: Options) -> Report:
    """Sample the posterior on the main ratio, date every ratio, and vary the measurement."""
    observed = Observed.of(inputs.load(SPEC, options))
    settings, main = observed.settings, observed.ratios[0]
    problem = observed.problem(model, main)
    report = Report(
        "estimate",
        "Bubbly episodes and growth",
        f"{model.title}; {observed.inputs.spec.title}, {problem.data.index[0]} to "
        f"{problem.data.index[-1]}",
        cautions=[model.cautions()[0], _RECIPE, *observed.cautions],
        inputs=observed.inputs.origins,
    )
    identity = {
        "data": fingerprint(problem.data.fillna(np.inf).to_numpy()),
        "measurement": asdict(problem.choices),
        "calibration": asdict(model._economy),
    }
    found = problem.posterior.sample(
        problem.starts(), draws=settings.draws if options.draws is None else options.draws,
        chains=settings.chains, seed=options.seed, jobs=options.jobs, identity=identity,
        checkpoint=_estimation.checkpoint(report, options, SPEC), progress=options.progress,
    )  # fmt: skip
    histories = run_tasks(
        problem.history, list(found.spaced(_SMOOTHED_DRAWS)), jobs=1,
        progress=options.progress, stage="Smoothing",
    )  # fmt: skip
    by_date = pd.concat(histories).groupby(level="date")
    mean, tail = by_date.mean(), (1 - settings.level) / 2
    band = by_date.quantile(tail), by_date.quantile(1 - tail)

    _describe_dates(model, observed, problem, mean, band, report, options)
    _describe_counterfactuals(model, observed, mean, band, report)
    if settings.sensitivity:
        versions.describe_sensitivity(model, observed, report, options)
        versions.describe_appendix(model, observed, report)
    _estimation.add_posterior(report, found, SPEC)
    _estimation.add_marginal_likelihoods(report, {SPEC: found})
    _describe_fit(problem, found.mode.values, report)
    report.section("The calibration")
    report.table("parameters", model.parameter_table(), "Held fixed, or used in simulations only.")
    report.settings |= {
        "model": SPEC,
        "parameters": vars(model.values),
        "spec": observed.inputs.spec.model_dump(exclude_defaults=True),
        "dating": settings.model_dump() | {"ratio": main, "draws": found.settings["draws"]},
        "measurement": identity["measurement"],
        "sample": [str(date) for date in problem.data.index[[0, -1]]],
        "seed": options.seed,
    }
    report.table("panel", observed.panel)
    return report


def _describe_dates(
    model: GuerronHiranoJinnai, observed: Observed, problem: Estimation, mean: pd.DataFrame,
    band: tuple[pd.DataFrame, pd.DataFrame], report: Report, options: Options,
) -> None:  # fmt: skip
    main, *others = observed.ratios
    chances = {main: mean["bubbly"]}
    for name in others:
        own = observed.problem(model, name)
        mode, table = versions.dated(own)
        chances[name] = table["bubbly"]
        report.cautions += [f"{observed.title(name)}: {c}" for c in _fit_cautions(own, mode.values)]
    for name, chance in chances.items():
        report.findings.append(
            f"{observed.title(name)}: the bubbly regime is more likely than not in "
            f"{versions.in_words(chance)}."
        )
    table = pd.concat([episodes(p > 0.5, name, "bubbly") for name, p in chances.items()])
    report.headline |= {
        "ratio": main,
        "episodes": [[str(first), str(last)] for first, last in spans(mean["bubbly"] > 0.5)],
        "last_probability": mean["bubbly"].iloc[-1],
    }
    report.section(
        "When was the economy bubbly?",
        "In the bubbly regime the economy grows faster and assets are worth more relative to GDP. "
        "Kim's smoother weighs that against productivity and preference shocks. The first ratio's "
        "probabilities are posterior means; any others are at their own posterior modes.",
    )
    title, level = observed.title(main), f"{observed.settings.level:.0%} of draws"
    unit = "%" if problem.choices.log_ratio else "% of GDP"
    charts = [
        Chart("GDP growth", "% a quarter", problem.data[[GROWTH]]),
        Chart(f"{title} over GDP, less its trend", unit, problem.data[["ratio"]]),
        Chart(
            f"Bubbly regime: {title}", "Probability", mean["bubbly"].to_frame("Posterior mean"),
            band=(level, band[0]["bubbly"], band[1]["bubbly"]), limits=(-0.03, 1.03),
        ),
    ]  # fmt: skip
    for name in others:
        heading = f"Bubbly regime: {observed.title(name)}"
        charts.append(Chart(heading, "Probability", chances[name].to_frame(), limits=(-0.03, 1.03)))
    report.figure(
        "probabilities",
        plot_series(charts, observed.inputs.recessions, height=1.7),
        "The observed series, and the probability of the bubbly regime given all the data.",
    )
    report.table("episodes", table, "Quarters in which the probability exceeds one half.")
    report.table("probabilities", mean[["bubbly", "fundamental"]])
    report.table("probabilities_by_ratio", pd.DataFrame(chances))
    report.table(
        "states", mean[["productivity", "preference", "bubbly_filtered"]].join(problem.data)
    )


def _describe_counterfactuals(
    model: GuerronHiranoJinnai, observed: Observed, mean: pd.DataFrame,
    band: tuple[pd.DataFrame, pd.DataFrame], report: Report,
) -> None:  # fmt: skip
    cases = {
        "no_bubble_came": "Had no bubble come, though one was always possible",
        "no_bubble_expected": "Had nobody ever expected a bubble",
    }
    level, last = observed.settings.level, mean.index[-1]
    table, charts = mean[list(cases)].copy(), []
    for name, words in cases.items():
        lower, upper = band[0][name], band[1][name]
        table[[f"{name}_lower", f"{name}_upper"]] = np.column_stack([lower, upper])
        report.findings.append(
            f"{words}, GDP in {last} would differ by {mean[name][last]:+.1f} log points "
            f"({level:.0%} interval {lower[last]:+.1f} to {upper[last]:+.1f})."
        )
        report.headline[name] = mean[name][last]
        charts.append(
            Chart(words, "Log points", mean[name].to_frame("GDP less its actual value"),
                  band=(f"{level:.0%} of draws", lower, upper))
        )  # fmt: skip
    actual = observed.inputs.panel[GROWTH].loc[mean.index].cumsum()
    paths = {"gdp": actual} | {f"gdp_{name}": actual + mean[name] for name in cases}
    lines = pd.DataFrame(paths).set_axis(["Actual", "No bubble came", "None expected"], axis=1)
    charts.insert(0, Chart("Real GDP", "100 × log", lines))
    calm, never = (400 * np.log(m._steady["growth"][0]) for m in (model, model.without_bubbles()))
    report.section(
        "GDP had there been no bubbles",
        "Both paths keep the smoothed shocks, and work through accumulated capital. The second "
        f"rests on the calibration more than on the data: growth is {never:.2f} log points a year "
        f"where no bubble is expected, and {calm:.2f} in the fundamental regime. The intervals "
        "cover the estimated parameters only, not the calibration or the path of the regimes.",
    )
    report.figure(
        "counterfactuals",
        plot_series(charts, observed.inputs.recessions),
        "GDP, set to zero before the sample, and its two counterfactuals.",
    )
    report.table("counterfactuals", pd.DataFrame(paths).join(table))


def _describe_fit(problem: Estimation, mode: np.ndarray, report: Report) -> None:
    """Warn of a poor fit, and measure the error of Kim's approximation."""
    report.cautions += _fit_cautions(problem, mode)
    memory = 3 if problem.choices.jump else 6  # With the jump, the regimes are already pairs.
    change = problem.probabilities(mode, memory)["bubbly"] - problem.probabilities(mode)["bubbly"]
    report.headline["smoother_error"] = change.abs().max()
    report.text(
        f"Kim's smoother is an approximation. Keeping {memory} quarters of regimes apart instead "
        f"of two moves no probability at the mode by more than {change.abs().max():.3f}."
    )


def _fit_cautions(problem: Estimation, mode: np.ndarray) -> list[str]:
    values, cautions = dict(zip(problem.posterior.priors.names, mode, strict=True)), []
    for name, series in {"growth_error": GROWTH, "ratio_error": "ratio"}.items():
        if values.get(name, 0) > (spread := problem.data[series].std()):
            cautions.append(
                f"The model fits '{series}' poorly: its measurement error ({values[name]:.2f}) "
                f"exceeds the series' own standard deviation ({spread:.2f})."
            )
    return cautions


def reading(options: Options) -> Reading:
    """Return the probability of the bubbly regime at the posterior mode, up to the latest quarter.

    Nothing after ``options.end`` is used, in the trend or in the estimates. The stock market is
    always Shiller's series, because Wilshire's is no longer published.
    """
    spec = load_spec(SPEC)
    stock = spec.variables["stock_ratio"].stand_in
    changes = {"variables": spec.variables | {"stock_ratio": stock}, "checks": {}, "end": "latest"}
    observed = Observed.of(inputs.build(spec.model_copy(update=changes), options))
    problem = observed.problem(GuerronHiranoJinnai(), "stock_ratio")
    mode = problem.mode(options.jobs)
    chance = problem.probabilities(mode.values)["bubbly"]
    cautions = [
        f"Stand-in for the Wilshire 5000: {observed.title('stock_ratio')}.",
        "The calibration and the measurement equations are reconstructed, and were chosen to give "
        "the paper's dates. The Hodrick-Prescott trend bends towards the latest quarters, so a "
        "bubble tends to show only after it has burst: a low probability now is weak evidence.",
        *observed.cautions,
        *_fit_cautions(problem, mode.values),
    ]
    return Reading(chance, flags=chance > 0.5, cautions=cautions, origins=observed.inputs.origins)


def dating_claims(model: GuerronHiranoJinnai, options: Options) -> dict[str, float | bool]:
    """Check what the paper says of its dates, on its sample, for the ratios that the data hold."""
    own = replace(options, spec=None, panel=None, start=None, end=None)
    observed = Observed.of(inputs.load(SPEC, own))
    if (dates := observed.inputs.panel.index)[0].year > 1984 or dates[-1].year < 2017:
        return {}
    stock = versions.dated(observed.problem(model, "stock_ratio")).table
    flags = stock["bubbly"] > 0.5
    claims: dict[str, float | bool] = {
        "two_episodes": len(spans(flags)) == 2 and flags["1999Q4"] and flags["2007Q2"],
        "gdp_gain": -stock["no_bubble_came"].iloc[-1],
    }
    if "credit_ratio" in observed.ratios:
        credit = versions.dated(observed.problem(model, "credit_ratio")).table["bubbly"]
        tighter = versions.tighter(model, observed, "credit_ratio").table["bubbly"]
        third = versions.dated(observed.problem(model, "credit_ratio", third_regime=True)).table
        claims |= {
            "credit_start": credit.loc[:"1999Q4"].max() < 0.5 < credit["2005Q2"],
            "credit_peak": credit.loc["2007Q1":"2009Q1"].min() > 0.9,
            "credit_end": credit.loc["2011Q1":].max() < 0.5,
            "tighter": tighter.loc[:"1999Q4"].max() < 0.5 < tighter.loc["2007Q1":"2008Q4"].min(),
            "third_bubble": third["bubbly"].loc["2007Q1":"2008Q4"].min() > 0.5,
        }
        if third.index[0].year <= 1960:
            claims["third_regime"] = (third["high_growth"].loc[:"1979Q4"] > 0.5).mean() > 0.5
    if "house_ratio" in observed.ratios:
        houses = versions.dated(observed.problem(model, "house_ratio")).table["bubbly"]
        ends = [last.year + (last.quarter - 1) / 4 for _, last in spans(houses > 0.5)]
        claims["house_end"] = max(ends, default=0.0)
    return claims
