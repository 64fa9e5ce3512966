"""Put many simulated samples through an estimator, and count those that fail."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np
import pandas as pd

from empirics.core.cautions import collecting
from empirics.core.parallel import generator, run_tasks
from empirics.core.types import Array, Progress
from empirics.errors import EmpiricsError
from empirics.structural.model import Simulation, StructuralModel

MAX_SAMPLES = 100_000
MEASURES = {
    "gap_correlation": "Gap: correlation",
    "price_correlation": "Raw price: correlation",
    "shock_correlation": "Shock: correlation",
    "gap_sd": "S.d. of the estimated gap",
    "true_gap_sd": "S.d. of the true gap",
    "gap_share": "Shock's share of the gap",
    "gdp_share": "Shock's share of GDP",
    "dated_share": "Share of periods flagged",
    "hit_rate": "Hit rate",
    "false_alarm_rate": "False-alarm rate",
    "p_value": "p-value",
    "p_value_averaged": "p-value, for averaged prices",
    "rarer_share": "Share in the rarer regime",
}
"""What figures and sentences call the columns of a sample's row."""
_STREAM = 41
Outcome = TypeVar("Outcome")


@dataclass(frozen=True)
class Outcomes(Generic[Outcome]):
    """What the samples gave, and what a reader must be told about them."""

    kept: list[Outcome]
    notes: tuple[str, ...]
    failures: tuple[str, ...]


def correlation(first: Any, second: Any) -> float:
    """Correlate the last periods that two series share; NaN if either is constant."""
    length = min(len(first), len(second))
    a, b = (np.asarray(values, dtype=float)[-length:] for values in (first, second))
    return float(np.corrcoef(a, b)[0, 1]) if min(a.std(), b.std()) > 1e-9 else np.nan


def dating_scores(flags: Array, truth: pd.Series | None) -> dict[str, float]:
    """Return the shares of truly bubbly periods, and of the others, that ``flags`` marks."""
    true = np.zeros(0, bool) if truth is None else truth.to_numpy(dtype=bool)[-len(flags) :]
    if true.all() or not true.any():
        return {"hit_rate": np.nan, "false_alarm_rate": np.nan}
    return {"hit_rate": flags[true].mean(), "false_alarm_rate": flags[~true].mean()}


def over_samples(
    model: StructuralModel,
    estimate: Callable[[Simulation, int], Outcome],
    samples: int,
    periods: int,
    seed: int,
    jobs: int | None,
    progress: Progress | None,
    stage: str,
) -> Outcomes[Outcome]:
    """Call ``estimate(sample, its seed)`` on each of ``samples`` simulations."""
    if not 1 <= samples <= MAX_SAMPLES:
        raise EmpiricsError(
            f"The number of samples must be from 1 to {MAX_SAMPLES:,}, not {samples}."
        )
    seeds = generator(seed, _STREAM).integers(2**31, size=samples).tolist()
    notes = model.simulate(periods, seeds[0]).notes  # Also solves the model once for all workers.

    def one(own: int) -> Outcome | EmpiricsError:
        try:
            return estimate(model.simulate(periods, own), own)
        except EmpiricsError as error:
            return error

    size = max(samples // 20, 1)
    batches = [seeds[start : start + size] for start in range(0, samples, size)]
    with collecting():
        # A model's units are right by construction, and the short chains are deliberate.
        done = run_tasks(
            lambda batch: list(map(one, batch)), batches, jobs=jobs, progress=progress, stage=stage
        )
    outcomes = [outcome for batch in done for outcome in batch]
    errors = [outcome for outcome in outcomes if isinstance(outcome, EmpiricsError)]
    if len(errors) == samples:
        raise EmpiricsError(
            f"None of {samples} simulated samples gave a result. The first: {errors[0]}"
        )
    failures = []
    for kind, count in Counter(type(error) for error in errors).items():
        example = str(next(error for error in errors if type(error) is kind)).partition(". ")[0]
        failures.append(f"{count} of {samples:,} samples gave no result. One example: {example}.")
    kept = [outcome for outcome in outcomes if not isinstance(outcome, EmpiricsError)]
    return Outcomes(kept, tuple(notes), tuple(failures))


def spread_of(samples: pd.DataFrame) -> pd.DataFrame:
    """Return each defined measure's median, 5th and 95th percentile, mean and number of samples."""
    defined = samples.astype(float).dropna(axis=1, how="all")
    columns = {
        "median": defined.median(),
        "lower": defined.quantile(0.05),
        "upper": defined.quantile(0.95),
    }
    table = pd.DataFrame(columns | {"mean": defined.mean(), "samples": defined.count()})
    return table.rename_axis("measure").reset_index()
