"""Run every method on a model's samples and on its placebo, and grade what they find."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from empirics.comparison import Recovery, recover, recover_explosive, recover_regimes
from empirics.errors import EmpiricsError
from empirics.structural import StructuralModel
from studies.inputs.options import Options, StudyError
from studies.report.content import Report
from studies.report.steps import given

_FEWER_FOR_PLACEBO, _FEWER_FOR_SVAR = 5, 50
_GRADES = ((0.7, "recovered"), (0.4, "partly"), (-np.inf, "missed"))


@dataclass(frozen=True)
class Trial:
    """One method on one model, and on that model without bubbles."""

    found: Recovery
    placebo: Recovery | None

    def median(self, measure: str) -> float:
        """Return a measure's median over the samples, or NaN where it is not defined."""
        values = self.found.samples.get(measure, pd.Series(dtype=float)).dropna()
        return float(values.median()) if len(values) else np.nan


def run_trials(
    model: StructuralModel, samples: int, periods: int, options: Options, report: Report
) -> dict[str, Trial]:
    """Return each defined method's trial. The report is told of those that are not, or fail."""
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
            trials[name] = Trial(found[0], found[1])
    if not trials:
        raise StudyError(
            " ".join(report.cautions[-1:]) or f"No method is defined in {model.title}."
        )
    return trials


def _without_bubble(method: str, trial: Trial) -> str:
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
        rows.append(row | grades | {"without_bubbles": _without_bubble(method, trial)})
    return pd.DataFrame(rows)


def notes_of(trials: dict[str, Trial]) -> list[str]:
    """Say how the samples were made."""
    return list(dict.fromkeys(note for trial in trials.values() for note in trial.found.notes))


def failures_of(trials: dict[str, Trial]) -> list[str]:
    """Count the samples that gave no result, by method and economy."""
    return [
        f"{method}{where}: {failure}"
        for method, trial in trials.items()
        for where, economy in (("", trial.found), (" without bubbles", trial.placebo))
        for failure in (economy.failures if economy else ())
    ]
