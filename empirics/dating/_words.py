"""The sentences of the explosive-root tests."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd

from empirics.core.cautions import Caution, Code
from empirics.core.dates import stretch, written

if TYPE_CHECKING:
    from empirics.dating._result import ExplosivePanelTests, ExplosiveTests

_MOST_LISTED = 8
SOME_NOT_ALL = Caution(
    Code.INTERPRETATION,
    "A panel rejection says that some of the series were explosive, not that all were.",
)


def name_of(series: pd.Series) -> str:
    """Return what messages call a series."""
    return "The series" if series.name is None else str(series.name)


def sample(series: pd.Series, frequency: str, quoted: bool = True) -> str:
    """Say which series is tested, and over which dates."""
    name = f"'{series.name}'" if quoted else series.name
    dates = stretch(series.index[0], series.index[-1])
    return f"{'the series' if series.name is None else name} ({frequency}, {dates})"


def raw_level(name: str) -> Caution:
    """Warn of a growing price that is tested as it is."""
    return Caution(
        Code.UNITS,
        f"'{name}' grows like a price in raw levels. Steady compound growth is explosive in "
        "levels, so the tests can reject without any bubble. Test its logarithm (--log), or its "
        "ratio to dividends or rents.",
    )


def findings(result: ExplosiveTests | ExplosivePanelTests, subject: str, prefix: str) -> list[str]:
    """Word the verdict, the episodes and the latest reading. ``prefix`` precedes a statistic."""
    test, last = result.statistics.iloc[-1], result.sequences.iloc[-1]
    rejects = test["p_value"] <= 0.05
    verdict = "grew explosively at some time" if rejects else "shows no explosive growth"
    dated, opening = result.episodes, "Episodes"
    if len(dated) > _MOST_LISTED:
        opening = f"The longest of {len(dated)} episodes"
        dated = dated.nlargest(_MOST_LISTED, "periods").sort_index()
    if result.settings.min_duration > 1:
        opening += f" of {result.settings.min_duration} periods or more"
    spells = [
        stretch(episode.start, episode.end) + (" (a fall)" if episode.direction == "fall" else "")
        for episode in dated.itertuples()
    ]
    is_above = last["bsadf"] > last["bsadf_critical"]
    side = "above" if is_above else "not above"
    is_dated = (result.episodes["end"] == result.sequences.index[-1]).any()
    as_yet = ", but not yet for long enough to count as an episode" * int(is_above and not is_dated)
    return [
        f"At the 5% level {subject} {verdict}: {prefix}GSADF is {test['value']:.2f} against a "
        f"critical value of {test['critical_95']:.2f} (p = {test['p_value']:.2g}).",
        f"{opening}: {', '.join(spells) or 'none'}.",
        f"In {written(result.sequences.index[-1])}, {prefix}BSADF was {last['bsadf']:.2f}, {side} "
        f"its critical value of {last['bsadf_critical']:.2f}{as_yet}.",
    ]


def cautions(result: ExplosiveTests | ExplosivePanelTests) -> list[Caution]:
    """Word what limits the tests."""
    notes = []
    if undefined := result.sequences["bsadf"].isna().sum():
        text = f"{undefined} dates have no statistic: the series was still flat or a straight line."
        notes.append(Caution(Code.DEGENERATE, text))
    if result.settings.method == "simulation":
        text = (
            "These critical values assume constant volatility, and changes that the lags leave "
            "uncorrelated. Otherwise the tests reject too often: try the wild bootstrap and more "
            "lags."
        )
        notes.append(Caution(Code.ASSUMED, text))
    if len(result.episodes) and result.statistics["p_value"].iloc[-1] > 0.05:
        text = "GSADF does not reject, so the dated episodes may be chance."
        notes.append(Caution(Code.INTERPRETATION, text))
    return notes
