"""Do the empirical methods recover the truth in a model?"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from empirics.comparison import Recovery
from empirics.comparison.alignment import align
from empirics.comparison.samples import MEASURES
from empirics.core.cautions import Code
from empirics.errors import EmpiricsError
from empirics.plots.distributions import plot_distributions
from empirics.plots.responses import plot_responses
from empirics.structural import StructuralModel
from studies import registry
from studies.inputs.options import Options, StudyError
from studies.models import commands as structural
from studies.report.content import Report
from studies.report.steps import listed
from studies.validate._trials import Trial, failures_of, notes_of, run_trials, scores

SAMPLES, SAMPLES_FOR_ALL = 1000, 200
_VERBS = {"recovered": "recovers", "partly": "partly recovers", "missed": "misses"}
_RULES = (
    "Bubble and shock are median correlations with the truth. Dates is the median share of bubbly "
    "periods that a method flags, less the share of other periods. From 0.7 counts as recovered, "
    "and from 0.4 as partly. Power is the share of samples in which a test finds the bubble. A "
    "blank is a question that the method or the model does not pose. The row max-FEV is the "
    "levels form."
)


def _add_scores(report: Report, table: pd.DataFrame) -> None:
    names = ["model", "method"] if table["model"].nunique() > 1 else ["method"]
    shown = table[names].copy()
    for key in ("bubble", "raw_price", "shock", "dates"):
        verdicts = table.get(f"{key}_verdict", [""] * len(table))
        pairs = zip(table[key], verdicts, strict=True)
        shown[key] = [
            "" if np.isnan(v) else f"{v:z.2f} {word}".replace("-", "−") for v, word in pairs
        ]
    shown["power"] = ["" if np.isnan(power) else f"{power:.0%}" for power in table["power"]]
    is_scored = (shown.drop(columns=names) != "").any(axis=1)
    report.table("validation", table, _RULES, shown[is_scored])
    report.table(
        "placebos",
        table[[*names, "samples", "without_bubbles"]],
        "What each method does in the placebo, which is the same model without bubbles.",
    )
    report.key_table = "validation"
    report.headline["validation"] = table.to_dict("records")


def _true_against_estimated(
    report: Report, model: StructuralModel, found: Recovery, name: str
) -> None:
    assert found.estimated is not None
    pair = align(model, found.estimated, min(found.estimated.estimate.sizes["horizon"] - 1, 40))
    report.table(name, pair.data.to_frame().assign(true=pair.model.to_frame()["estimate"]))
    unit = (
        ("price", 0)
        if model.counterpart.method == "shocks"
        else (pair.unit_variable, pair.unit_horizon)
    )
    try:
        sets = {"Estimated": pair.data.normalized(*unit), "True": pair.model.normalized(*unit)}
    except EmpiricsError as error:
        report.text(f"True and estimated responses are not drawn. {error}")
        return
    for regime in pair.data.regimes or [""]:
        own = {
            key: value.select(regimes=[regime]) if regime else value for key, value in sets.items()
        }
        report.figure(
            f"{name}_{regime}" if regime else name,
            plot_responses(own),
            f"The true responses, and the median and 90% range of the estimates, scaled to a unit "
            f"effect on the {unit[0].replace('_', ' ')} at horizon {unit[1]}.",
        )


def _describe(report: Report, model: StructuralModel, method: str, trial: Trial) -> None:
    key, found = trial.examination.key, trial.found
    report.section(method)
    sets = {
        "With bubbles": found.samples.dropna(axis=1, how="all").drop(
            columns=["true_gap_sd", "rejects", "rejects_averaged", "informative"], errors="ignore"
        )
    }
    if trial.placebo:
        sets["Placebo: no bubbles"] = trial.placebo.samples
        report.table(f"{key}_placebo", trial.placebo.samples)
    report.figure(
        key,
        plot_distributions(sets, MEASURES),
        f"{method} over {len(found.samples):,} samples. Correlations are with the truth.",
    )
    report.table(key, found.samples)
    report.table(
        f"{key}_summary",
        found.tables()["recovery"],
        "Each measure's median, 5th and 95th percentile, and mean.",
    )
    name = trial.examination.responses
    if found.estimated and trial.method == model.counterpart.method:
        _true_against_estimated(report, model, found, name)
    # Only a method that claims to find the bubble's shock can find one where there is none.
    if found.estimated and trial.placebo and trial.placebo.estimated and "gap_sd" in found.samples:
        both = {"With bubbles": found.estimated, "Placebo": trial.placebo.estimated}
        report.figure(
            f"{name}_placebo",
            plot_responses(both),
            "What the estimator calls a bubble shock, with and without bubbles.",
        )
        report.table(f"{name}_placebo", trial.placebo.estimated.to_frame())


def _sentence(row: pd.Series) -> str:
    """Say what one method finds in one model, or nothing if no question applies to it."""
    clauses = []
    if not np.isnan(row["bubble"]):
        raw = "" if np.isnan(row["raw_price"]) else f", and the raw price {row['raw_price']:z.2f}"
        clauses.append(
            f"{_VERBS[row['bubble_verdict']]} the bubble: its estimate has a correlation of "
            f"{row['bubble']:z.2f} with the truth{raw}"
        )
    if not np.isnan(row["shock"]):
        clauses.append(
            f"{_VERBS[row['shock_verdict']]} the shocks, with a correlation of {row['shock']:z.2f}"
        )
    if not np.isnan(row["dates"]):
        clauses.append(
            f"{_VERBS[row['dates_verdict']]} the dates: the share of bubbly periods that it flags, "
            f"less the share of other periods, is {row['dates']:z.2f}"
        )
    if not np.isnan(row["power"]):
        clauses.append(f"finds a bubble in {row['power']:.0%} of samples")
    name = f"method '{row['method']}'"
    sentences = [
        f"It {clause}." if place else f"The {name} {clause}."
        for place, clause in enumerate(clauses)
    ]
    if row["without_bubbles"] != "no placebo":
        subject = "it" if clauses else f"the {name}"
        sentences.append(f"Without bubbles {subject} {row['without_bubbles']}.")
    return " ".join(sentences)


def _where(verdict: str, models: pd.Series, count: int) -> str:
    words = "partly recovered" if verdict == "partly" else verdict
    if len(models) == count:
        return f"{words} in all {count} models"
    return f"{words} in {listed(list(models))}"


def _all(options: Options, samples: int, periods: int, sign: str | None) -> Report:
    report = Report("validate", "Every method against every model", f"Samples of {periods} periods")
    report.section("Without bubbles")
    tables, notes = [], []
    for name in registry.models():
        trials = run_trials(
            structural.build(name, ()), samples, periods, options.for_model(name), report, sign
        )
        tables.append(scores(name, trials))
        notes += [f"{name}: {note}" for note in notes_of(trials)]
        report.cautions += [failure.about(name) for failure in failures_of(trials)]
    table = pd.concat(tables, ignore_index=True)
    _add_scores(report, table)
    for method, rows in table.groupby("method", sort=False):
        parts = []
        for key, words in (
            ("bubble", "the bubble"),
            ("shock", "the shocks"),
            ("dates", "the dates"),
        ):
            verdicts = rows[f"{key}_verdict"]
            graded = rows["model"][verdicts != ""].groupby(verdicts, sort=False)
            if len(graded):
                parts.append(
                    f"{words.capitalize()} {'is' if key == 'bubble' else 'are'} "
                    + "; ".join(_where(word, models, len(rows)) for word, models in graded)
                    + "."
                )
        if rows["power"].notna().any():
            powers = [f"{row.power:.0%} in {row.model}" for row in rows.itertuples()]
            parts.append(
                f"It rejects in {listed(powers)}, and in at most {rows['size'].max():.0%} of "
                "any placebo's samples."
            )
        report.findings.append(f"{method}: {' '.join(parts)}")
    report.caution(
        Code.ASSUMED,
        "Each model rests on assumed parameters and mappings, which 'bubbles model NAME' lists.",
    )
    report.section("How the samples were made", *notes)
    return report


def study(
    options: Options,
    name: str,
    changes: Sequence[str] = (),
    samples: int | None = None,
    periods: int = 160,
    sign: str | None = None,
) -> Report:
    """Make the report of ``bubbles validate``. ``--draws`` also sets the number of samples."""
    if samples is None:
        samples = (
            (SAMPLES_FOR_ALL if name == "all" else SAMPLES)
            if options.draws is None
            else options.draws
        )
    if not 1 <= samples <= 100_000 or not 30 <= periods <= 20_000:
        raise StudyError("--samples must be from 1 to 100,000, and --periods from 30 to 20,000.")
    if name == "all":
        if changes:
            raise StudyError("--set needs one model, not 'all'.")
        report = _all(options, samples, periods, sign)
    else:
        model = structural.build(name, changes)
        report = Report(
            "validate",
            f"The methods in {model.title}",
            " · ".join([f"Samples of {periods} periods", *changes]),
        )
        structural.add_model(report, name, model)
        report.section("Overview", "Each sample goes through the same code as real data.")
        if settings := model.estimator_settings():
            report.text(
                "The bubble VAR uses "
                f"{listed([f'{key} = {value:.4g}' for key, value in settings.items()])}."
            )
        trials = run_trials(model, samples, periods, options, report, sign)
        table = scores(name, trials)
        report.findings = [text for _, row in table.iterrows() if (text := _sentence(row))]
        report.cautions += notes_of(trials) + failures_of(trials)
        _add_scores(report, table)
        for method, trial in trials.items():
            _describe(report, model, method, trial)
        structural.add_parameters(report, model)
    report.settings |= {"samples": samples, "periods": periods}
    return report
