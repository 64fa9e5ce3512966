"""Do a model's responses match the data's?"""

from collections.abc import Mapping, Sequence

import pandas as pd

from empirics.comparison import Comparison, compare, hp_moments
from empirics.comparison.alignment import RATES
from empirics.comparison.samples import over_samples
from empirics.core.cautions import Code
from empirics.core.checks import one_of
from empirics.core.labels import PERIOD_NAMES, label
from empirics.core.panel import CODES, periods_per_year
from empirics.errors import EmpiricsError
from empirics.responses import Responses
from empirics.structural import Simulation, StructuralModel
from studies import registry
from studies.compare.evidence import Evidence
from studies.inputs.loading import Inputs
from studies.inputs.options import Options, StudyError
from studies.models import commands as structural
from studies.report.content import Report
from studies.report.steps import flagging, given, listed, open_report, with_band

_MOMENT_SAMPLES = 50


def _show(
    report: Report,
    found: Comparison,
    data: Inputs,
    suffix: str,
    caption: str,
    others: Mapping[str, Responses],
) -> None:
    for regime in found.data.regimes or [""]:
        name, where = (f"_{regime}", f"{label(regime)}. ") if regime else ("", "")
        report.figure(
            f"comparison{suffix}{name}",
            found.plot_beside(others, regime, data.labels),
            where + caption,
        )
    report.table(f"irf{suffix}", found.tables()["irf"])
    shown = found.fit.assign(variable=found.fit["variable"].map(lambda v: label(v, data.labels)))
    report.table(
        f"fit{suffix}",
        found.fit,
        "Shares of horizons inside the band and with the data's sign; the mean squared distance in "
        "standard deviations; and the share of the data's draws that lie nearer than the model.",
        shown,
    )


def _at_frequency(panel: pd.DataFrame, year: int) -> pd.DataFrame:
    """Average whole longer periods, and add rates up."""
    parts = periods_per_year(panel.index) // year
    groups = panel.groupby(panel.index.asfreq(CODES[year]))
    return groups.mean()[groups.size() == parts] * [parts if name in RATES else 1 for name in panel]


def _moments(report: Report, model: StructuralModel, data: Inputs, options: Options) -> None:
    year = min(model.periods_per_year, periods_per_year(data.panel.index))
    observed = _at_frequency(data.panel, year)
    periods = len(observed) * model.periods_per_year // year
    shared = [name for name in observed if name in model.simulate(periods, options.seed).panel]
    reference = "gdp" if "gdp" in shared else "price"

    def moments(sample: Simulation, _: int) -> pd.Series:
        return hp_moments(_at_frequency(sample.panel[shared], year), reference=reference).stack()

    found = over_samples(
        model,
        moments,
        _MOMENT_SAMPLES,
        periods,
        options.seed,
        options.jobs,
        options.progress,
        "Moments",
    )
    drawn = pd.concat(found.kept, axis=1)
    columns = {
        "data": hp_moments(observed[shared], reference=reference).stack(),
        "model": drawn.median(axis=1),
        "lower": drawn.quantile(0.05, axis=1),
        "upper": drawn.quantile(0.95, axis=1),
    }
    table = pd.DataFrame(columns).rename_axis(["variable", "statistic"]).reset_index()
    cells = table[["model", "lower", "upper"]].apply(with_band, axis=1, form=".2f")
    cells = table["data"].map("{:.2f}".format).str.replace("-", "−") + " | " + cells
    wide = table.assign(cell=cells).pivot(index="variable", columns="statistic", values="cell")
    wide = wide.loc[shared, ["sd", "autocorrelation", "correlation"]].rename(
        index=lambda v: label(v, data.labels)
    )
    titles = {"sd": "Standard deviation", "correlation": f"Correlation with {label(reference)}"}
    report.section("Business-cycle moments", *found.failures)
    report.table(
        "moments",
        table,
        f"Hodrick-Prescott cycles by {PERIOD_NAMES[year]}: data | model, with the range of 90% of "
        f"{len(found.kept)} simulated samples of the same span.",
        wide.rename(columns=titles).reset_index(),
    )


def _compared(model: StructuralModel, evidence: Evidence, options: Options) -> Comparison:
    comparison = compare(model, evidence.responses)
    if not evidence.completed:
        return comparison
    with flagging([], options):
        return evidence.completed(comparison, model)


def _alternatives(
    report: Report, name: str, evidence: Evidence, options: Options
) -> dict[str, Responses]:
    """Compare the paper's other calibrations too, and return their aligned responses."""
    paper, aligned, fits = registry.models().get(name), {}, {}
    for title, changes in paper.alternatives if paper else ():
        comparison = _compared(structural.build(name, changes), evidence, options)
        aligned[title], fits[title] = comparison.model, comparison.fit
        report.findings += [f"{title}: {text}" for text in comparison.findings()]
    if fits:
        table = pd.concat(fits, names=["calibration"]).reset_index(level=0)
        report.table("fit_alternatives", table)
    return aligned


def study(
    options: Options,
    name: str,
    changes: Sequence[str] = (),
    samples: int | None = None,
    form: str | None = None,
    sign: str | None = None,
) -> Report:
    """Make the report of ``bubbles compare``. ``form`` and ``sign`` are for the data's VAR."""
    model = structural.build(name, changes)
    running = given(vars(options), "seed", "jobs", "progress")
    model.steady_state()  # Parameters without an equilibrium are refused before the long work.
    offering = {key: m.evidence for key, m in registry.methods().items() if m.evidence}
    one_of("method for a counterpart", model.counterpart.method, offering)
    method = registry.methods()[model.counterpart.method]
    settings = given({"form": form, "sign": sign}, "form", "sign")
    unknown = [f"--{key}" for key in settings if key not in method.settings]
    if unknown and not options.repeating:
        raise StudyError(
            f"{name} is held against 'bubbles {method.name}', which has no {listed(unknown)}. "
            "Leave that out."
        )
    evidence: Evidence = offering[method.name](
        options, **given(settings, *(set(settings) & set(method.settings)))
    )
    data, responses = evidence.inputs, evidence.responses
    report = open_report("compare", f"{model.title} against the data", data, options)
    report.cautions += evidence.cautions
    report.leftovers = evidence.checkpoints
    structural.add_model(report, name, model)
    found = _compared(model, evidence, options)
    report.findings, report.cautions = found.findings(), report.cautions + found.cautions()
    report.headline["fit"] = found.fit[found.fit["variable"] == "all"].to_dict("records")
    report.section(
        "The model's own responses",
        f"The model's shock '{model.counterpart.shock}' stands beside {evidence.shock}. "
        f"{found.scaling()} "
        f"A horizon is a {PERIOD_NAMES[found.data.periods_per_year]}: shorter periods are "
        "averaged, and rates added up. The scale's horizon is the one that holds quarter "
        f"{model.counterpart.unit_horizon}.",
    )
    others = {} if changes else _alternatives(report, name, evidence, options)
    _show(report, found, data, "", "The model over the data's estimate and band.", others)

    count, periods = samples or evidence.samples, len(data.panel)
    report.settings["samples"] = count
    report.section(
        "Like for like",
        f"The same estimator was run on {count} simulated samples, each of {periods} observations "
        "as the data are. Its biases then fall on both sides.",
    )
    try:
        recovery = evidence.like_for_like(model, count, **running)
        alike = compare(recovery, responses)
    except EmpiricsError as error:
        report.caution(Code.FAILED, f"There is no like-for-like comparison. {error}")
    else:
        report.text(*recovery.cautions())
        report.cautions += [
            caution.about("Like for like")
            for caution in alike.cautions()
            if caution.code == Code.SIGN and caution not in found.cautions()
        ]
        report.findings += [
            f"Like for like: {text[0].lower()}{text[1:]}" for text in alike.findings()
        ]
        report.headline["fit_like_for_like"] = alike.fit[alike.fit["variable"] == "all"].to_dict(
            "records"
        )
        _show(
            report,
            alike,
            data,
            "_like_for_like",
            "The median estimate on the model's samples, and 90% of them.",
            {},
        )
        _moments(report, model, data, options)
    structural.add_parameters(report, model)
    return report
