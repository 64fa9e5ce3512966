"""Score every signal's real-time readings for the busts and crises that followed."""

from dataclasses import dataclass

import pandas as pd

from empirics.core.cautions import Caution, Code
from empirics.dating import Outcome, SignalRecord, combine_signals, score_signal
from empirics.errors import PanelError
from studies.markets._data import Market
from studies.markets._plan import BUST_YEARS, CRISIS_YEARS, Plan
from studies.markets._signals import ABOVE, BELOW, COLUMNS, FALLING, SIGNALS

COMBINATION = "combination"
_COUNTS = ("readings", "markets", "events")


@dataclass(frozen=True, eq=False)
class TrackRecord:
    """The tables of ``--record``.

    Attributes
    ----------
    scores : DataFrame
        A row per signal and outcome.
    comparisons : DataFrame
        Each method's AUC less each simple rule's, on the readings that both have.
    replay : DataFrame
        The readings that were scored, laid out as ``markets.csv`` is.
    """

    scores: pd.DataFrame
    comparisons: pd.DataFrame
    replay: pd.DataFrame
    cautions: list[Caution]


def _wide(table: pd.DataFrame, column: str) -> dict[str, pd.DataFrame]:
    """Return for each signal a frame with a row per date and a column per market."""
    return {
        str(name): rows.pivot(index="date", columns="market", values=column)
        for name, rows in table.groupby("signal", sort=False)
    }


def _danger(table: pd.DataFrame) -> pd.Series:
    """Return how far each reading is above its threshold. An explosive fall is no warning."""
    margin = table["value"] - table["threshold"]
    return margin.mask(table["state"] == FALLING, -margin)


def _outcomes(markets: list[Market], prices: pd.DataFrame, plan: Plan) -> dict[str, Outcome]:
    outcomes = {"bust": Outcome.bust(prices, plan.bust, BUST_YEARS * plan.year)}
    if crises := {market.code: market.crises for market in markets if market.crises is not None}:
        outcomes["crisis"] = Outcome.event(pd.DataFrame(crises), CRISIS_YEARS * plan.year)
    return outcomes


def _combined(dangers: dict[str, pd.DataFrame], outcome: Outcome) -> pd.DataFrame:
    """Return the combination's rows. Its threshold is how often the outcome had happened so far."""
    chances = combine_signals(dangers, outcome).rename_axis(columns="market")
    scored = pd.concat(dangers.values()).notna().groupby(level=0).any()
    known = outcome.happened.where(scored.reindex_like(chances).eq(True))
    frequency = known.sum(axis=1).cumsum() / known.count(axis=1).cumsum()
    rows = chances.melt(ignore_index=False).dropna().reset_index()
    rows["threshold"] = frequency.shift(outcome.horizon).reindex(rows["date"]).to_numpy()
    rows["state"] = (rows["value"] > rows["threshold"]).map({True: ABOVE, False: BELOW})
    return rows.assign(signal=COMBINATION)[COLUMNS]


def _comparisons(
    records: dict[str, SignalRecord], dangers: dict[str, pd.DataFrame]
) -> list[dict[str, object]]:
    simple = [name for name in records if name in SIGNALS and SIGNALS[name].is_simple]
    rows = []
    for name in (name for name in records if name not in simple):
        for rival in simple:
            try:
                rows.append(
                    {"signal": name, "rival": rival, **records[name].against(dangers[rival])}
                )
            except PanelError:
                continue  # They share no readings of both kinds.
    return rows


def track_record(
    markets: list[Market], replay: pd.DataFrame, hindsight: pd.DataFrame, plan: Plan
) -> TrackRecord:
    """Score the ``replay``, and measure its revisions against the readings with ``hindsight``."""
    prices = pd.DataFrame({market.code: market.price for market in markets})
    dangers = _wide(replay.assign(danger=_danger(replay)), "danger")
    revised = _wide(hindsight.assign(danger=_danger(hindsight)), "danger")
    revised["bsadf"] = dangers.get("bsadf")  # The page's differs only by its longer window.
    scores, comparisons, replays, cautions = [], [], [replay], []
    for kind, outcome in _outcomes(markets, prices, plan).items():
        combined = _combined(dangers, outcome)
        replays.append(combined.assign(signal=f"{COMBINATION}_{kind}"))
        combined = combined.assign(danger=_danger(combined))
        states = _wide(replay, "state") | _wide(combined, "state")
        records, unscored = {}, []
        for name, readings in (dangers | _wide(combined, "danger")).items():
            alarms = states[name] == ABOVE
            try:
                records[name] = score_signal(
                    readings, outcome, alarms=alarms, price=prices, revised=revised.get(name)
                )
            except PanelError:
                unscored.append(name)
        if unscored := unscored + [COMBINATION] * combined.empty:
            text = f"Too few readings before a {kind}, or before calm, to score: "
            cautions.append(Caution(Code.FAILED, f"{text}{', '.join(unscored)}."))
        scores += [{"signal": name, "outcome": kind, **r.scores} for name, r in records.items()]
        comparisons += [{"outcome": kind, **row} for row in _comparisons(records, dangers)]
    table = pd.DataFrame(scores)
    if scores:
        table = table.astype(dict.fromkeys(_COUNTS, int)).rename(columns={"lead": "lead_years"})
        table["lead_years"] /= plan.year
    replayed = pd.concat([rows for rows in replays if len(rows)], ignore_index=True)
    return TrackRecord(table, pd.DataFrame(comparisons), replayed, cautions)
