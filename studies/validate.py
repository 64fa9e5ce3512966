"""Do the empirical methods recover the truth in a model?"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from empirics.comparison import Recovery, recover, recover_explosive, recover_regimes
from empirics.comparison._alignment import align
from empirics.errors import EmpiricsError
from empirics.plots.distributions import plot_distributions
from empirics.plots.responses import plot_responses
from empirics.structural import StructuralModel
from studies import structural
from studies._reporting import given, listed
from studies.models import NAMES
from studies.options import Options, StudyError
from studies.report.content import Report

SAMPLES, SAMPLES_FOR_ALL = 1000, 200
_FEWER_FOR_PLACEBO, _FEWER_FOR_SVAR = 5, 50
_GRADES = ((0.7, "recovered"), (0.4, "partly"), (-np.inf, "missed"))
_LABELS = {
    "gap_correlation": "Gap: correlation",
    "price_correlation": "Raw price: correlation",
    "shock_correlation": "Shock: correlation",
    "gap_sd": "S.d. of the estimated gap",
    "gap_share": "Shock's share of the gap",
    "gdp_share": "Shock's share of GDP",
    "rarer_share": "Share in the rarer regime",
}
_RULES = (
    "Bubble and shock are median correlations with the truth. Dates is the median share of bubbly "
    "periods that a method flags, less the share of other periods. From 0.7 counts as recovered, "
    "and from 0.4 as partly. A blank is a question that the method or the model does not pose."
)


@dataclass(frozen=True)
class _Trial:
    """One method on one model, and on that model without bubbles."""

    found: Recovery
    placebo: Recovery | None

    def median(self, measure: str) -> float:
        values = self.found.samples.get(measure, pd.Series(dtype=float)).dropna()
        return float(values.median()) if len(values) else np.nan


def _run(
    model: StructuralModel, samples: int, periods: int, options: Options, report: Report
) -> dict[str, _Trial]:
    running, quiet = given(vars(options), "seed", "jobs", "progress"), model.without_bubbles()
    columns = set(model.simulate(periods, options.seed).panel)
    methods: dict[str, tuple[Callable[..., Recovery], int, str]] = {
        "max-FEV": (recover, samples, "real_rate"),
        "MS-SVAR": (
            recover_regimes,
            max(samples // _FEWER_FOR_SVAR, min(samples, 8)),
            "policy_rate",
        ),
        "GSADF": (recover_explosive, samples, "dividend"),
    }
    trials = {}
    for name, (method, count, needed) in methods.items():
        if needed not in columns:
            report.text(
                f"{name} is not defined in {model.title}, which has no {needed.replace('_', ' ')}."
            )
            continue
        # The placebo is measured with the same settings as the economy that it is held against.
        same = running | (model.estimator_settings() if method is recover else {})
        found: list[Recovery | None] = [None, None]
        for place, (economy, size) in enumerate(
            [(model, count), (quiet, max(count // _FEWER_FOR_PLACEBO, min(count, 8)))]
        ):
            try:
                found[place] = method(economy, size, periods, **same) if economy else None
            except EmpiricsError as error:
                report.cautions.append(
                    f"{name} failed in {model.title}{' without bubbles' * place}. {error}"
                )
        if found[0]:
            trials[name] = _Trial(found[0], found[1])
    if not trials:
        raise StudyError(
            " ".join(report.cautions[-1:]) or f"No method is defined in {model.title}."
        )
    return trials


def _without_bubble(method: str, trial: _Trial) -> str:
    if trial.placebo is None:
        return "no placebo"
    samples = trial.placebo.samples
    if method == "GSADF":
        sizes = samples["rejects"].mean(), trial.found.samples["rejects"].mean()
        return "rejects in {:.0%} of samples (with bubbles: {:.0%})".format(*sizes)
    if method == "MS-SVAR":
        return f"dates {samples['rarer_share'].median():.0%} of periods to a second regime"
    return (
        f"finds a gap with s.d. {samples['gap_sd'].median():.1f} (with bubbles: "
        f"{trial.median('gap_sd'):.1f}), {samples['gap_share'].median():.0%} of it due to its shock"
    )


def _grade(value: float) -> str:
    return "" if np.isnan(value) else next(word for edge, word in _GRADES if value >= edge)


def _scores(name: str, trials: dict[str, _Trial]) -> pd.DataFrame:
    rows = []
    for method, trial in trials.items():
        samples = trial.found.samples
        dates = (
            (samples["hit_rate"] - samples["false_alarm_rate"]).dropna()
            if "hit_rate" in samples
            else []
        )
        row = {
            "model": name,
            "method": method,
            "samples": len(samples),
            "bubble": trial.median("gap_correlation"),
            "raw_price": trial.median("price_correlation"),
            "shock": trial.median("shock_correlation"),
            "dates": np.median(dates) if len(dates) else np.nan,
        }
        grades = {f"{key}_verdict": _grade(float(row[key])) for key in ("bubble", "shock", "dates")}
        rows.append(row | grades | {"without_bubbles": _without_bubble(method, trial)})
    return pd.DataFrame(rows)


def _add_scores(report: Report, table: pd.DataFrame) -> None:
    shown = table[["model", "method", "samples"]].copy()
    for key in ("bubble", "raw_price", "shock", "dates"):
        verdicts = table.get(f"{key}_verdict", [""] * len(table))
        pairs = zip(table[key], verdicts, strict=True)
        shown[key] = [
            "" if np.isnan(v) else f"{v:.2f} {word}".replace("-", "−") for v, word in pairs
        ]
    shown["without_bubbles"] = table["without_bubbles"]
    report.table(
        "validation",
        table,
        _RULES,
        shown if table["model"].nunique() > 1 else shown.drop(columns="model"),
    )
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


def _describe(report: Report, model: StructuralModel, method: str, trial: _Trial) -> None:
    key, found = method.lower().replace("-", "_"), trial.found
    report.section(method)
    sets = {
        "With bubbles": found.samples.dropna(axis=1, how="all").drop(
            columns=["true_gap_sd", "rejects"], errors="ignore"
        )
    }
    if trial.placebo:
        sets["Placebo: no bubbles"] = trial.placebo.samples
        report.table(f"{key}_placebo", trial.placebo.samples)
    report.figure(
        key,
        plot_distributions(sets, _LABELS),
        f"{method} over {len(found.samples):,} samples. Correlations are with the truth.",
    )
    report.table(key, found.samples)
    report.table(
        f"{key}_summary",
        found.tables()["recovery"],
        "Each measure's median, 5th and 95th percentile, and mean.",
    )
    if {"max-FEV": "shocks", "MS-SVAR": "regimes"}.get(method) == model.counterpart.method:
        _true_against_estimated(report, model, found, "irf")
    if method == "max-FEV" and trial.placebo and trial.placebo.estimated and found.estimated:
        both = {"With bubbles": found.estimated, "Placebo": trial.placebo.estimated}
        report.figure(
            "irf_placebo",
            plot_responses(both),
            "What the estimator calls a bubble shock, with and without bubbles.",
        )
        report.table("irf_placebo", trial.placebo.estimated.to_frame())


def _sentence(row: pd.Series) -> str:
    parts = []
    if not np.isnan(row["bubble"]):
        raw = (
            ""
            if np.isnan(row["raw_price"])
            else f", against {row['raw_price']:.2f} for the raw price"
        )
        parts.append(f"the bubble: {row['bubble_verdict']} (correlation {row['bubble']:.2f}{raw})")
    if not np.isnan(row["shock"]):
        parts.append(f"the shocks: {row['shock_verdict']} ({row['shock']:.2f})")
    if not np.isnan(row["dates"]):
        parts.append(
            f"the dates: {row['dates_verdict']} (hits less false alarms {row['dates']:.2f})"
        )
    placebo = (
        ""
        if row["without_bubbles"] == "no placebo"
        else f" Without bubbles it {row['without_bubbles']}."
    )
    return (
        f"{row['method']}, on {'; on '.join(parts) or 'a model whose bubble never moves'}.{placebo}"
    )


def _notes(trials: dict[str, _Trial], prefix: str = "") -> list[str]:
    notes = []
    for method, trial in trials.items():
        for economy, where in ((trial.found, method), (trial.placebo, f"{method} without bubbles")):
            for note in economy.notes if economy else ():
                if "gave no result" in note:
                    notes.append(f"{prefix}{where}: {note}")
                elif economy is trial.found:
                    notes.append(prefix + note)
    return list(dict.fromkeys(notes))


def _all(options: Options, samples: int, periods: int) -> Report:
    report = Report("validate", "Every method against every model", f"Samples of {periods} periods")
    report.section("The table")
    tables, notes = [], []
    for name in NAMES:
        trials = _run(structural.build(name, ()), samples, periods, options.for_model(name), report)
        tables.append(_scores(name, trials))
        notes += _notes(trials, f"{name}: ")
    table = pd.concat(tables, ignore_index=True)
    _add_scores(report, table)
    for method, rows in table.groupby("method", sort=False):
        parts = []
        for key, words in (
            ("bubble", "the bubble"),
            ("shock", "the shocks"),
            ("dates", "the dates"),
        ):
            graded = rows[rows[f"{key}_verdict"] != ""].groupby(f"{key}_verdict", sort=False)[
                "model"
            ]
            if len(graded):
                parts.append(
                    f"{words.capitalize()}: "
                    + "; ".join(f"{word} in {listed(list(models))}" for word, models in graded)
                    + "."
                )
        report.findings.append(f"{method}. {' '.join(parts)}")
    report.cautions += [note for note in notes if "gave no result" in note]
    report.cautions.append(
        "Each model rests on assumed parameters and mappings, which 'bubbles model NAME' lists."
    )
    report.section(
        "How the samples were made", *(note for note in notes if "gave no result" not in note)
    )
    return report


def study(
    options: Options,
    name: str,
    changes: Sequence[str] = (),
    samples: int | None = None,
    periods: int = 160,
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
        report = _all(options, samples, periods)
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
                "Max-FEV uses "
                f"{listed([f'{key} = {value:.4g}' for key, value in settings.items()])}."
            )
        trials = _run(model, samples, periods, options, report)
        table = _scores(name, trials)
        report.findings = [_sentence(row) for _, row in table.iterrows()]
        report.cautions += _notes(trials)
        _add_scores(report, table)
        for method, trial in trials.items():
            _describe(report, model, method, trial)
        structural.add_parameters(report, model)
    report.settings |= {"samples": samples, "periods": periods}
    return report
