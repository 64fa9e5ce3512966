"""The explosive-root tests in the monitor and in ``validate``."""

import pandas as pd

from empirics.comparison import recover_explosive
from empirics.dating import Explosive
from studies.explosive._series import price_dividend
from studies.inputs.options import Options
from studies.monitor.readings import Reading, latest_inputs
from studies.report.steps import flagging, given
from studies.validate.examination import Examination


def reading(options: Options) -> Reading:
    """Return BSADF of the price-dividend ratio up to the latest period."""
    data = latest_inputs("explosive", options, only=["price", "dividend", "price_dividend"])
    cautions, draws = list(data.cautions), min(max(options.draws or 2000, 100), 2000)
    with flagging([], options):  # A ratio that has risen is no price in raw levels.
        running = given(vars(options), "seed", "jobs", "progress")
        result = Explosive(price_dividend(data)).fit(draws, **running)
    paths = result.sequences.dropna(subset="bsadf")
    flags = pd.Series(False, paths.index)
    for episode in result.episodes.itertuples():
        flags.loc[episode.start : episode.end] = episode.direction == "rise"
    critical = paths["bsadf_critical"]
    ratio = price_dividend(data)
    is_falling = bool(ratio.iloc[-1] < ratio.iloc[-2])
    beside = critical.rename("95% critical value")
    return Reading(
        paths["bsadf"], critical, flags, data, cautions, beside=beside, is_falling=is_falling
    )


def _without_bubbles(placebo: pd.DataFrame, bubbly: pd.DataFrame) -> str:
    size, power = placebo["rejects"].mean(), bubbly["rejects"].mean()
    return f"rejects in {size:.0%} of samples (with bubbles: {power:.0%})"


EXAMINATIONS = (Examination("GSADF", "dividend", recover_explosive, _without_bubbles),)
