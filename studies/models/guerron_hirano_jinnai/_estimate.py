"""Bubbly episodes in the data, by Guerron-Quintana, Hirano and Jinnai's model."""

from __future__ import annotations

import numpy as np
import pandas as pd

from empirics.core.cautions import Caution, Code
from empirics.dating.spells import episodes, spans
from empirics.plots.series import Chart, plot_series
from empirics.structural import GuerronHiranoJinnaiFit
from empirics.structural.guerron_hirano_jinnai import GuerronHiranoJinnai
from empirics.structural.guerron_hirano_jinnai.estimation import GROWTH
from empirics.structural.guerron_hirano_jinnai.words import COUNTERFACTUALS, costs, dates
from studies.inputs import loading
from studies.inputs.options import Options
from studies.inputs.spec import load_spec
from studies.models import estimation
from studies.models.guerron_hirano_jinnai import _versions as versions
from studies.models.guerron_hirano_jinnai._data import SPEC, Observed
from studies.monitor.readings import Reading, refuse_other_data
from studies.report.content import Report
from studies.report.steps import flagging


def estimate(model: GuerronHiranoJinnai, options: Options) -> Report:
    """Sample the posterior on the main ratio, date every ratio, and vary the measurement."""
    observed = Observed.of(loading.load(SPEC, options))
    settings, main = observed.settings, observed.ratios[0]
    first, last = observed.sample(main).index[[0, -1]]
    draws = estimation.chain_draws(options, settings.draws)
    report = Report(
        "estimate",
        "Bubbly episodes and growth",
        f"{model.title}; {observed.inputs.spec.title}, {first} to {last}",
        cautions=list(observed.cautions),
        inputs=observed.inputs.origins,
    )
    with flagging(report.cautions, options):
        fit = observed.fit(
            model, main, draws=draws, chains=settings.chains, seed=options.seed, jobs=options.jobs,
            checkpoint=estimation.checkpoint(report, options, SPEC), progress=options.progress,
        )  # fmt: skip
    report.cautions += [caution for caution in fit.cautions() if caution not in report.cautions]
    _describe_dates(fit, observed, report)
    _describe_counterfactuals(fit, observed, report)
    if settings.sensitivity:
        versions.describe_sensitivity(model, observed, report, options)
        versions.describe_appendix(model, observed, report)
    estimation.add_posterior(report, fit)
    estimation.add_marginal_likelihoods(report, {SPEC: fit})
    _describe_smoother(fit, report)
    report.section("The calibration")
    report.table("parameters", model.parameter_table(), "Held fixed, or used in simulations only.")
    report.settings |= {
        "model": SPEC,
        "parameters": vars(model.values),
        "spec": observed.inputs.spec.model_dump(exclude_defaults=True),
        "dating": settings.model_dump() | {"ratio": main, "draws": draws},
        "measurement": vars(observed.choices(main)),
        "sample": [str(first), str(last)],
        "seed": options.seed,
    }
    report.table("panel", observed.panel)
    return report


def _describe_dates(fit: GuerronHiranoJinnaiFit, observed: Observed, report: Report) -> None:
    main, *others = observed.ratios
    fits = {main: fit} | {name: observed.fit(fit.model, name) for name in others}
    chances = {name: each.probabilities["bubbly"] for name, each in fits.items()}
    report.findings += [
        f"{observed.title(name)}: the {dates(chance)}" for name, chance in chances.items()
    ]
    for name in others:
        report.cautions += [misfit.about(observed.title(name)) for misfit in fits[name].misfits()]
    table = pd.concat([episodes(p > 0.5, name, "bubbly") for name, p in chances.items()])
    report.headline |= {
        "ratio": main,
        "episodes": [[str(first), str(last)] for first, last in spans(chances[main] > 0.5)],
        "last_probability": chances[main].iloc[-1],
    }
    report.section(
        "When was the economy bubbly?",
        "In the bubbly regime the economy grows faster and assets are worth more relative to GDP. "
        "Kim's smoother weighs that against productivity and preference shocks. The first ratio's "
        "probabilities are posterior means; any others are at their own posterior modes.",
    )
    title, unit = observed.title(main), "%" if observed.settings.log_ratio else "% of GDP"
    charts = [
        Chart("GDP growth", "% a quarter", fit.data[[GROWTH]]),
        Chart(f"{title} over GDP, less its trend", unit, fit.data[["ratio"]]),
        fit.chart("bubbly", f"Bubbly regime: {title}"),
    ]
    for name in others:
        heading = f"Bubbly regime: {observed.title(name)}"
        charts.append(Chart(heading, "Probability", chances[name].to_frame(), limits=(-0.03, 1.03)))
    report.figure(
        "probabilities",
        plot_series(charts, observed.inputs.recessions, height=1.7),
        "The observed series, and the probability of the bubbly regime given all the data.",
    )
    report.table("episodes", table, "Quarters in which the probability exceeds one half.")
    report.table("probabilities", fit.probabilities)
    report.table("probabilities_by_ratio", pd.DataFrame(chances))
    report.table("states", fit.states.join(fit.data))


def _describe_counterfactuals(
    fit: GuerronHiranoJinnaiFit, observed: Observed, report: Report
) -> None:
    model, table, charts = fit.model, fit.counterfactuals, []
    report.findings += costs(table, fit.level)
    for name, words in COUNTERFACTUALS.items():
        report.headline[name] = table[name].iloc[-1]
        band = (
            f"{observed.settings.level:.0%} of draws",
            table[f"{name}_lower"],
            table[f"{name}_upper"],
        )
        line = table[name].to_frame("GDP less its actual value")
        charts.append(Chart(words, "Log points", line, band=band))
    actual = observed.inputs.panel[GROWTH].loc[table.index].cumsum()
    paths = {"gdp": actual} | {f"gdp_{name}": actual + table[name] for name in COUNTERFACTUALS}
    lines = pd.DataFrame(paths).set_axis(["Actual", "No bubble came", "None expected"], axis=1)
    charts.insert(0, Chart("Real GDP", "100 × log", lines))
    calm, never = (400 * np.log(m.steady["growth"][0]) for m in (model, model.without_bubbles()))
    report.section(
        "GDP had there been no bubbles",
        "Both paths keep the smoothed shocks, and work through accumulated capital. By the "
        f"calibration, growth is {never:.2f} log points a year where no bubble is expected, and "
        f"{calm:.2f} in the fundamental regime.",
    )
    report.figure(
        "counterfactuals",
        plot_series(charts, observed.inputs.recessions),
        "GDP, set to zero before the sample, and its two counterfactuals.",
    )
    report.table("counterfactuals", pd.DataFrame(paths).join(table))


def _describe_smoother(fit: GuerronHiranoJinnaiFit, report: Report) -> None:
    """Measure the error of Kim's approximation."""
    problem, mode = fit.problem, fit.run.mode.values
    memory = 3 if problem.choices.jump else 6  # With the jump, the regimes are already pairs.
    change = problem.probabilities(mode, memory)["bubbly"] - problem.probabilities(mode)["bubbly"]
    report.headline["smoother_error"] = change.abs().max()
    report.text(
        f"Kim's smoother is an approximation. Keeping {memory} quarters of regimes apart instead "
        f"of two moves no probability at the mode by more than {change.abs().max():.3f}."
    )


def reading(options: Options) -> Reading:
    """Return the probability of the bubbly regime at the posterior mode, up to the latest quarter.

    Nothing after ``options.end`` is used, in the trend or in the estimates. The stock market is
    always Shiller's series, because Wilshire's is no longer published. With
    ``options.draws`` at 0 there is no band.
    """
    refuse_other_data(options, SPEC)
    spec = load_spec(SPEC)
    stock = spec.variables["stock_ratio"].stand_in
    changes = {"variables": spec.variables | {"stock_ratio": stock}, "checks": {}, "end": "latest"}
    observed = Observed.of(loading.build(spec.model_copy(update=changes), options))
    running = {"seed": options.seed, "jobs": options.jobs, "progress": options.progress}
    fit = observed.fit(GuerronHiranoJinnai(), "stock_ratio", level=0.68, **running)
    chance = fit.probabilities["bubbly"]
    lower, upper = (None, None) if options.draws == 0 else fit.bubbly_band
    cautions = [
        Caution(Code.STAND_IN, f"Stand-in for the Wilshire 5000: {observed.title('stock_ratio')}."),
        Caution(
            Code.HINDSIGHT,
            "The calibration and the measurement equations are reconstructed, and were chosen to "
            "give the paper's dates. The Hodrick-Prescott trend bends towards the latest quarters, "
            "so a bubble tends to show only after it has burst: a low probability now is weak "
            "evidence.",
        ),
        *observed.cautions,
        *fit.misfits(),
    ]
    return Reading(
        chance,
        0.5,
        chance > 0.5,
        observed.inputs,
        cautions,
        lower,
        upper,
        "68% of an approximate posterior around the mode",
        detail="The band covers the parameters only, and this method sees bubbles late.",
    )
