"""Do the gap's dates, and the test for a gap, find the truth in a model's samples?"""

from collections.abc import Callable
from typing import Any

import pandas as pd

from empirics.comparison._recovery import Recovery, observed
from empirics.comparison.samples import dating_scores, over_samples
from empirics.core.types import Progress
from empirics.structural.model import Simulation, StructuralModel
from empirics.var import BubbleVAR

_DRAWS = 99
_TEST_LEVEL = 0.05

Trial = Callable[[BubbleVAR, Simulation, int], dict[str, float]]


def _over_samples(trial: Trial, stage: str) -> Callable[..., Recovery]:
    """Return a function like `recover` that puts each sample's ratio form through ``trial``."""

    def recover(
        model: StructuralModel,
        samples: int = 100,
        periods: int = 160,
        *,
        seed: int = 0,
        jobs: int | None = None,
        progress: Progress | None = None,
        **settings: Any,
    ) -> Recovery:
        # Neither trial uses the shocks, so their responses stop at once.
        brief = {"form": "ratio", "horizon": 1, "news_horizon": 1}
        arguments: dict[str, Any] = model.estimator_settings() | settings | brief

        def estimate(sample: Simulation, sample_seed: int) -> dict[str, float]:
            return trial(BubbleVAR(observed(sample), **arguments), sample, sample_seed)

        outcomes = over_samples(model, estimate, samples, periods, seed, jobs, progress, stage)
        return Recovery(model, pd.DataFrame(outcomes.kept), None, outcomes.notes, outcomes.failures)

    return recover


def _dates(var: BubbleVAR, sample: Simulation, seed: int) -> dict[str, float]:
    flags = var.fit(_DRAWS, seed=seed, jobs=1).overvalued.to_numpy()
    return {"dated_share": flags.mean()} | dating_scores(flags, sample.regimes)


def _test(var: BubbleVAR, _: Simulation, seed: int) -> dict[str, float]:
    test = var.fit(0).present_value_test(_DRAWS, seed=seed, jobs=1)
    return {
        "p_value": test.p_value,
        "p_value_averaged": test.p_value_averaged,
        "rejects": float(test.p_value <= _TEST_LEVEL),
        "rejects_averaged": float(test.p_value_averaged <= _TEST_LEVEL),
        "informative": float(test.is_informative),
    }


recover_dates = _over_samples(_dates, "The gap's dates on simulated samples")
recover_test = _over_samples(_test, "The test for a gap on simulated samples")
