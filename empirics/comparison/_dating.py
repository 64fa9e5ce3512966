"""Do the explosive-root tests find a model's bubbly periods?"""

import numpy as np
import pandas as pd

from empirics.comparison._recovery import Recovery
from empirics.comparison.samples import correlation, dating_scores, over_samples
from empirics.core.cautions import collecting
from empirics.core.types import Progress
from empirics.dating import Explosive
from empirics.dating.recursive import sequences
from empirics.dating.spells import lasting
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

    Examples
    --------
    >>> from empirics.structural import MsOlg
    >>> recovery = recover_explosive(MsOlg(), samples=4, periods=60)
    >>> len(recovery.samples)
    4
    """

    def ratio(sample: Simulation) -> pd.Series:
        logs = (sample.panel["price"] - sample.panel["dividend"]) / 100
        return np.exp(logs - logs.mean())

    # Simulated critical values depend on the length alone, so one set serves every sample.
    with collecting():  # A ratio that happens to rise is no price in raw levels.
        test = Explosive(ratio(model.simulate(periods, seed)))
    null = test.fit(seed=seed, jobs=jobs)
    gsadf_critical = null.statistics["critical_95"].iloc[2]
    bsadf_critical = null.sequences["bsadf_critical"].to_numpy()

    def estimate(sample: Simulation, _: int) -> dict[str, float]:
        bsadf = sequences(ratio(sample).to_numpy(), test.min_window, 0)[1]
        flags = lasting(bsadf > bsadf_critical, null.settings.min_duration)
        return {
            "rejects": float(np.nanmax(bsadf) > gsadf_critical),
            "dated_share": flags.mean(),
            **dating_scores(flags, sample.regimes),
            "gap_correlation": correlation(bsadf, sample.bubble),
        }

    stage = "Explosive-root tests on simulated samples"
    trials = over_samples(model, estimate, samples, periods, seed, jobs, progress, stage)
    return Recovery(model, pd.DataFrame(trials.kept), None, trials.notes, trials.failures)
