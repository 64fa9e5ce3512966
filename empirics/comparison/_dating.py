"""Do the explosive-root tests find a model's bubbly periods?"""

import numpy as np
import pandas as pd

from empirics.comparison._recovery import Recovery
from empirics.comparison.samples import correlation, dating_scores, over_samples
from empirics.core.types import Progress
from empirics.dating import Explosive
from empirics.dating.recursive import sequences
from empirics.dating.spells import spans
from empirics.structural.model import Simulation, StructuralModel


def recover_explosive(
    model: StructuralModel,
    samples: int = 1000,
    periods: int = 160,
    *,
    seed: int = 0,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> Recovery:
    """Run `Explosive`, with its defaults, on the simulated price-dividend ratio.

    Parameters
    ----------
    model, samples, periods, seed, jobs, progress
        As for `recover`.

    Returns
    -------
    Recovery
        Its measures are ``rejects`` (1 if GSADF rejects at 5%), ``dated_share`` (of periods in
        episodes), the ``hit_rate`` and ``false_alarm_rate`` of those periods, and BSADF's
        ``gap_correlation`` with the true bubble.
    """

    def ratio(sample: Simulation) -> pd.Series:
        logs = (sample.panel["price"] - sample.panel["dividend"]) / 100
        return np.exp(logs - logs.mean())

    # Simulated critical values depend on the length alone, so one set serves every sample.
    test = Explosive(ratio(model.simulate(periods, seed)))
    null = test.fit(seed=seed, jobs=jobs)
    edge, critical = (
        null.statistics["critical_95"].iloc[2],
        null.sequences["bsadf_critical"].to_numpy(),
    )

    def estimate(sample: Simulation, _: int) -> dict[str, float]:
        bsadf = sequences(ratio(sample).to_numpy(), test.min_window, 0)[1]
        flags = np.zeros(len(bsadf), dtype=bool)
        for first, last in spans(pd.Series(bsadf > critical), null._settings["min_duration"]):
            flags[first : last + 1] = True
        row = {"rejects": float(np.nanmax(bsadf) > edge), "dated_share": flags.mean()}
        return (
            row
            | dating_scores(flags, sample.regimes)
            | {"gap_correlation": correlation(bsadf, sample.bubble)}
        )

    stage = "Explosive-root tests on simulated samples"
    found = over_samples(model, estimate, samples, periods, seed, jobs, progress, stage)
    return Recovery(model, pd.DataFrame(found.kept), None, found.notes, found.failures)
