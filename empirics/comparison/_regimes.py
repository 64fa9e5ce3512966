"""Does the switching SVAR find a model's bubbly periods?"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from empirics.comparison._recovery import Recovery, across_samples
from empirics.comparison.samples import correlation, dating_scores, over_samples
from empirics.core.types import Progress
from empirics.responses import Responses
from empirics.structural.model import Simulation, StructuralModel
from empirics.switching import Sampling, SwitchingSVAR

COLUMNS = ("gdp", "dividend", "inflation", "commodity_inflation", "policy_rate", "price")
_DRAWS, _EFFORT = 2000, 0.03


def recover_regimes(
    model: StructuralModel,
    samples: int = 20,
    periods: int = 160,
    *,
    variables: Sequence[str] = COLUMNS,
    svar: Any = "3v2c-rq",
    seed: int = 0,
    jobs: int | None = None,
    progress: Progress | None = None,
    **settings: Any,
) -> Recovery:
    """Run short chains of `SwitchingSVAR` on simulated samples, and score high finance.

    Parameters
    ----------
    model, samples, periods, variables, seed, jobs, progress
        As for `recover`.
    svar : str or Switching
        The SVAR's chains. It must have a high-finance regime.
    **settings
        Further arguments of `SwitchingSVAR`.

    Returns
    -------
    Recovery
        Its measures are ``hit_rate`` and ``false_alarm_rate`` (the shares of truly bubbly and of
        other periods with a probability above one half); ``separation``, the size of their
        difference, which forgives swapped names; the probability's ``gap_correlation`` with the
        true bubble; and ``rarer_share``, the share of periods dated to the rarer regime.
    """

    def estimate(sample: Simulation, sample_seed: int) -> tuple[dict[str, float], Responses]:
        panel = sample.panel[[name for name in variables if name in sample.panel]]
        sampling = Sampling(_DRAWS, chains=2, thin=10, effort=_EFFORT, seed=sample_seed)
        result = SwitchingSVAR(panel, svar, **settings).sample(sampling, jobs=1)
        chance = result.probabilities["high_finance"].to_numpy()
        row = dating_scores(chance > 0.5, sample.regimes)
        row |= {
            "separation": abs(row["hit_rate"] - row["false_alarm_rate"]),
            "gap_correlation": correlation(chance, sample.bubble),
            "rarer_share": min(np.mean(chance > 0.5), np.mean(chance <= 0.5)),
        }
        return row, replace(result.responses, draws=None)

    stage = "The switching SVAR on simulated samples"
    outcomes = over_samples(model, estimate, samples, periods, seed, jobs, progress, stage)
    rows, responses = zip(*outcomes.kept, strict=True)
    estimated = across_samples(responses[0], [each.estimate.values for each in responses])
    short = f"The SVAR's chains are short here: {_DRAWS:,} draws a sample."
    return Recovery(
        model, pd.DataFrame(rows), estimated, (*outcomes.notes, short), outcomes.failures
    )
