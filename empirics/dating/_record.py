"""The record of a signal: how well its readings told what came next."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pandas as pd

from empirics.core.cautions import Caution
from empirics.core.checks import as_level
from empirics.core.result import Result
from empirics.core.types import Array
from empirics.dating import _record_words
from empirics.dating._auc import auc_and_influence, band, half_width, roc_curve
from empirics.dating._outcome import Outcome, aligned, by_market, flags_by_market
from empirics.dating.spells import runs
from empirics.errors import EmpiricsError, PanelError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Dated: TypeAlias = pd.DataFrame | pd.Series


@dataclass(frozen=True, eq=False, repr=False)
class SignalRecord(Result):
    """What `score_signal` found.

    Attributes
    ----------
    scores : Series
        ``auc`` with its band ``lower`` to ``upper``; the numbers of ``readings``, of ``markets``
        and of separate ``events``; and the ``base_rate`` of the outcome. With alarms:
        ``hit_rate``, ``false_alarm_rate``, the outcome's ``rate_after_alarm`` and the median
        ``lead``, in periods. With prices: the mean change in 100 × log over the horizon,
        ``return_after_alarm`` and ``return_otherwise``. With revised readings: their mean absolute
        ``revision`` and ``revision_correlation``. What was not asked for is NaN.
    readings : DataFrame, shape (periods, markets)
        Those that could be scored. The others are NaN.
    outcome : Outcome
        What they were scored against.
    level : float
        The probability that the band covers.
    """

    scores: pd.Series
    readings: pd.DataFrame
    outcome: Outcome
    level: float

    def against(self, rival: Dated) -> pd.Series:
        """Compare the AUC with another signal's, on the readings that both have.

        Parameters
        ----------
        rival : DataFrame or Series, shape (periods, markets)
            The other signal's readings.

        Returns
        -------
        Series
            ``difference``, this signal's AUC less the rival's; its band ``lower`` to ``upper``;
            and the number of ``readings``.
        """
        ours = self.readings.to_numpy()
        theirs = aligned(rival, self.outcome, "rival's readings").to_numpy()
        happened = _scorable(self.outcome, ours + theirs)
        auc, influence = auc_and_influence(ours, happened)
        rival_auc, rival_influence = auc_and_influence(theirs, happened)
        difference = auc - rival_auc
        half = half_width(influence - rival_influence, self.outcome.horizon, self.level)
        comparison = {
            "difference": difference,
            "lower": difference - half,
            "upper": difference + half,
            "readings": np.isfinite(happened).sum(),
        }
        return pd.Series(comparison)

    def findings(self) -> list[str]:
        """Return the main results, a sentence each."""
        return _record_words.findings(self.scores, self.outcome.horizon, self.level)

    def cautions(self) -> list[Caution]:
        """Return what a reader must know before quoting the numbers, a sentence each."""
        return _record_words.cautions(self.scores)

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return ``record``, with one row, and ``roc``, the two rates at every threshold."""
        known = self.readings.notna().to_numpy()
        rates = roc_curve(self.readings.to_numpy()[known], self.outcome.happened.to_numpy()[known])
        roc = pd.DataFrame(dict(zip(("false_alarm_rate", "hit_rate"), rates, strict=True)))
        return {"record": self.scores.to_frame().T, "roc": roc}

    def plot(self, *, ax: Any = None) -> Figure:
        """Draw the hit rate against the false-alarm rate, for every threshold."""
        from empirics.dating._figures import plot_roc

        return plot_roc(self.tables()["roc"], self.scores, ax)


def _scorable(outcome: Outcome, readings: Array) -> Array:
    """Return the outcomes that have a reading, refusing a sample with only one kind."""
    happened = np.where(np.isnan(readings), np.nan, outcome.happened.to_numpy())
    events, calm = int((happened == 1).sum()), int((happened == 0).sum())
    if not (events and calm):
        raise PanelError(
            f"The outcome followed {events} of the {events + calm} readings whose outcome is "
            "known, so there is nothing to tell apart. Use more markets or a longer sample."
        )
    return happened


def _mean(values: Array) -> float:
    known = values[~np.isnan(values)]
    return float(known.mean()) if len(known) else np.nan


def _alarm_scores(alarms: Array, happened: Array, outcome: Outcome) -> dict[str, float]:
    hits = (alarms == 1) & (happened == 1)
    has_lead = outcome.wait is not None and hits.any()
    waits = aligned(outcome.wait, outcome, "waits").to_numpy()[hits] if has_lead else [np.nan]
    return {
        "hit_rate": _mean(alarms[happened == 1]),
        "false_alarm_rate": _mean(alarms[happened == 0]),
        "rate_after_alarm": _mean(happened[alarms == 1]),
        "lead": float(np.median(waits)),
    }


def _later_returns(price: Dated, alarms: Array, outcome: Outcome) -> dict[str, float]:
    prices = by_market(price, "prices")
    changes = aligned(prices.shift(-outcome.horizon) - prices, outcome, "prices").to_numpy()
    return {
        "return_after_alarm": _mean(changes[alarms == 1]),
        "return_otherwise": _mean(changes[alarms == 0]),
    }


def _revisions(first: Array, revised: Array) -> dict[str, float]:
    both = ~np.isnan(first + revised)
    varies = both.sum() > 1 and np.ptp(first[both]) > 0 and np.ptp(revised[both]) > 0
    return {
        "revision": _mean(np.abs(revised - first)),
        "revision_correlation": np.corrcoef(first[both], revised[both])[0, 1] if varies else np.nan,
    }


_SCORES = (
    "auc lower upper readings markets events base_rate hit_rate false_alarm_rate rate_after_alarm "
    "lead return_after_alarm return_otherwise revision revision_correlation"
)


def score_signal(
    readings: Dated,
    outcome: Outcome,
    *,
    threshold: float | None = None,
    alarms: Dated | None = None,
    price: Dated | None = None,
    revised: Dated | None = None,
    level: float = 0.95,
) -> SignalRecord:
    """Score a signal for what followed its readings.

    The AUC is the chance that a reading before the outcome is higher than one before calm: 0.5
    for a coin and 1 for a perfect signal. Its band allows for windows that overlap and for
    markets that move together.

    Parameters
    ----------
    readings : DataFrame or Series, shape (periods, markets)
        Higher means more danger. Each must use only what was known at its date, or the record
        flatters the signal. Missing values are skipped.
    outcome : Outcome
        What happened next.
    threshold : float, optional
        A reading above it is an alarm.
    alarms : DataFrame or Series of bool, optional
        The alarms themselves, in place of a threshold.
    price : DataFrame or Series, optional
        100 × log of the price, for its change after alarms.
    revised : DataFrame or Series, optional
        The same readings as they look with hindsight, for the size of revisions.
    level : float
        Probability that the band covers.

    Returns
    -------
    SignalRecord

    References
    ----------
    DeLong, DeLong and Clarke-Pearson (1988), Biometrics 44(3); Driscoll and Kraay (1998), Review
    of Economics and Statistics 80(4); Lazarus, Lewis, Stock and Watson (2018), Journal of Business
    and Economic Statistics 36(4).

    Examples
    --------
    >>> years = pd.period_range("1950", "2019", freq="Y")
    >>> price = pd.Series(40 * np.sin(np.arange(70) / 2), years)
    >>> record = score_signal(price, Outcome.bust(price, fall=30, horizon=5), threshold=20)
    >>> bool(record.scores["lower"] > 0.5)
    True
    """
    if not isinstance(outcome, Outcome):
        raise EmpiricsError("Pass the outcome as Outcome(happened, horizon) or Outcome.bust(...).")
    if threshold is not None and alarms is not None:
        raise EmpiricsError("Pass a threshold or the alarms, not both.")
    if price is not None and threshold is None and alarms is None:
        raise EmpiricsError("Returns after alarms need a threshold or the alarms. Pass one.")
    level, frame = as_level(level), aligned(readings, outcome, "readings")
    happened = _scorable(outcome, frame.to_numpy())
    known = ~np.isnan(happened)
    values = np.where(known, frame.to_numpy(), np.nan)
    auc, influence = auc_and_influence(values, happened)
    lower, upper = band(auc, half_width(influence, outcome.horizon, level))
    scores = {
        "auc": auc,
        "lower": lower,
        "upper": upper,
        "readings": known.sum(),
        "markets": known.any(axis=0).sum(),
        "events": sum(len(runs(market == 1)) for market in happened.T),
        "base_rate": _mean(happened),
    }
    if threshold is not None:
        alarms = frame > threshold
    if alarms is not None:
        flags = aligned(flags_by_market(alarms, "alarms"), outcome, "alarms").to_numpy()
        raised = np.where(known, flags == 1, np.nan)
        scores |= _alarm_scores(raised, happened, outcome)
        if price is not None:
            scores |= _later_returns(price, raised, outcome)
    if revised is not None:
        scores |= _revisions(values, aligned(revised, outcome, "revised readings").to_numpy())
    ordered = pd.Series(scores, dtype=float).reindex(_SCORES.split())
    return SignalRecord(ordered, frame.where(known), outcome, level)
