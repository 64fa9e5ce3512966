"""Run every method on a model's samples and on its placebo, and grade what they find."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from empirics.comparison import Recovery
from empirics.core.cautions import Caution, Code, coded
from empirics.errors import EmpiricsError
from empirics.structural import StructuralModel
from studies import registry
from studies.inputs.options import Options, StudyError
from studies.report.content import Report
from studies.report.steps import given
from studies.validate.examination import Examination

_FEWEST = 8
_GRADES = ((0.7, "recovered"), (0.4, "partly"), (-np.inf, "missed"))


@dataclass(frozen=True)
class Trial:
    """One method on one model, and on that model without bubbles."""

    method: str
    examination: Examination
    found: Recovery
    placebo: Recovery | None

    def median(self, measure: str) -> float:
        """Return a measure's median over the samples, or NaN where it is not defined."""
        values = self.found.samples.get(measure, pd.Series(dtype=float)).dropna()
        return float(values.median()) if len(values) else np.nan


def _examinations() -> list[tuple[str, Examination]]:
    return [
        (name, examination)
        for name, method in registry.methods().items()
        if method.examinations
        for examination in method.examinations.load()
    ]


def _fewer(samples: int, factor: int) -> int:
    return max(samples // factor, min(samples, _FEWEST))


def run_trials(
    model: StructuralModel,
    samples: int,
    periods: int,
    options: Options,
    report: Report,
    sign: str | None,
) -> dict[str, Trial]:
    """Return each defined method's trial. The report is told of those that are not, or fail."""
    running, quiet = given(vars(options), "seed", "jobs", "progress"), model.without_bubbles()
    columns = set(model.simulate(periods, options.seed).panel)
    settings = model.estimator_settings() | ({"sign": sign} if sign else {})
    trials = {}
    for method, examination in _examinations():
        name = examination.name
        if examination.needs not in columns:
            lacking = examination.needs.replace("_", " ")
            report.text(f"{name} is not defined in {model.title}, which has no {lacking}.")
            continue
        # The placebo is measured with the same settings as the economy that it is held against.
        same = running | (settings if examination.takes_model_settings else {})
        count = _fewer(samples, examination.cost)
        economies = {
            "": (model, count),
            " without bubbles": (quiet, _fewer(count, examination.placebo_cost)),
        }
        recoveries: dict[str, Recovery] = {}
        for words, (economy, size) in economies.items():
            try:
                if economy:
                    recoveries[words] = examination.recover(economy, size, periods, **same)
            except EmpiricsError as error:
                report.caution(Code.FAILED, f"{name} failed in {model.title}{words}. {error}")
        if "" in recoveries:
            placebo = recoveries.get(" without bubbles")
            trials[name] = Trial(method, examination, recoveries[""], placebo)
    if not trials:
        raise StudyError(
            " ".join(report.cautions[-1:]) or f"No method is defined in {model.title}."
        )
    return trials


def _without_bubble(trial: Trial) -> str:
    if trial.placebo is None:
        return "no placebo"
    return trial.examination.without_bubbles(trial.placebo.samples, trial.found.samples)


def _rejections(recovery: Recovery | None) -> float:
    """Return the share of samples in which a test rejects, or NaN for a method that is no test."""
    is_test = recovery is not None and "rejects" in recovery.samples
    return float(recovery.samples["rejects"].mean()) if recovery and is_test else np.nan


def _grade(value: float) -> str:
    return "" if np.isnan(value) else next(word for edge, word in _GRADES if value >= edge)


def scores(name: str, trials: dict[str, Trial]) -> pd.DataFrame:
    """Return a model's rows of ``validation.csv``."""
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
        rates = {"power": _rejections(trial.found), "size": _rejections(trial.placebo)}
        rows.append(row | grades | {"without_bubbles": _without_bubble(trial)} | rates)
    return pd.DataFrame(rows)


def notes_of(trials: dict[str, Trial]) -> list[Caution]:
    """Say how the samples were made."""
    notes = dict.fromkeys(note for trial in trials.values() for note in trial.found.notes)
    return coded(Code.ASSUMED, notes)


def failures_of(trials: dict[str, Trial]) -> list[Caution]:
    """Count the samples that gave no result, by method and economy."""
    return [
        Caution(Code.FAILED, f"{method}{where}: {failure}")
        for method, trial in trials.items()
        for where, economy in (("", trial.found), (" without bubbles", trial.placebo))
        for failure in (economy.failures if economy else ())
    ]
