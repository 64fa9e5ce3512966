"""The signals, each read with hindsight for the page or in real time for the record."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from empirics.core.cautions import Caution, Code, collecting, warn
from empirics.core.units import Values, as_percent
from empirics.dating import credit_gap, r_zone
from empirics.dating.credit import R_ZONES
from empirics.dating.monitoring import default_window, running_bsadf
from empirics.dating.spells import lasting
from empirics.errors import EmpiricsError
from studies.markets._data import Market
from studies.markets._gap import gap_in_real_time, gap_with_hindsight
from studies.markets._plan import Plan

ABOVE, UNCONFIRMED, FALLING, BELOW = "above", "unconfirmed", "falling", "below"
COLUMNS = ["market", "signal", "date", "value", "threshold", "state"]
_CREDIT_THRESHOLD = 10.0
"""Points of GDP. At this gap the Basel III guide asks for the whole countercyclical buffer."""
_BOOM_YEARS = 3


@dataclass(frozen=True)
class Signal:
    """A way to read a market.

    Attributes
    ----------
    title, unit, meaning : str
        For the page.
    read : callable
        From a market, the plan and whether to use only each date's past, to ``value``,
        ``threshold`` and ``state`` by date. It gives None for a market that lacks the series.
    is_simple : bool
        Whether it is a rule of thumb, which the others must beat to be worth their trouble.
    """

    title: str
    unit: str
    meaning: str
    read: Callable[[Market, Plan, bool], pd.DataFrame | None]
    is_simple: bool = False

    @property
    def shown_unit(self) -> str:
        """The unit of the page. The tables keep log points."""
        return "%" if self.unit == "log points" else self.unit

    def shown(self, values: Values) -> Values:
        """Convert readings to the unit of the page."""
        return as_percent(values) if self.unit == "log points" else values


def _against(values: pd.Series | pd.DataFrame, threshold: float) -> pd.DataFrame:
    frame = values.to_frame("value") if isinstance(values, pd.Series) else values
    frame = frame.dropna(subset="value")
    return frame.assign(
        threshold=threshold, state=np.where(frame["value"] > threshold, ABOVE, BELOW)
    )


def _gap(market: Market, plan: Plan, real_time: bool) -> pd.DataFrame | None:
    if market.panel is None:
        return None
    gap = (gap_in_real_time if real_time else gap_with_hindsight)(market.panel, plan)
    if real_time and gap.hasnans:
        warn(Caution(Code.FAILED, f"The replayed gap has no value at {gap.isna().sum()} dates."))
    return _against(gap, plan.settings.threshold)


def _valuation(market: Market, plan: Plan, real_time: bool) -> pd.DataFrame | None:
    if market.panel is None:
        return None
    ratio = market.panel["price"] - market.panel["dividend"]
    usual = ratio.expanding(plan.warm_up).mean() if real_time else ratio.mean()
    return _against(ratio - usual, plan.settings.threshold)


def tested_series(market: Market, plan: Plan) -> pd.Series:
    """Return the series whose explosive episodes are dated, under a name that says what it is."""
    if plan.settings.explosive == "price":
        return np.exp((market.price - market.price.iloc[0]) / 100).rename("the real price")
    if plan.settings.explosive == "log_price" or market.panel is None:
        return market.price.rename("the log of the real price")
    ratio = market.panel["price"] - market.panel["dividend"]
    return np.exp((ratio - ratio.iloc[0]) / 100).rename("the valuation ratio")


def _bsadf(market: Market, plan: Plan, real_time: bool) -> pd.DataFrame:
    settings = plan.settings
    # The usual window grows with the sample, whose length was not known at the time.
    window = settings.min_window or (default_window(plan.warm_up) if real_time else None)
    series, lags = tested_series(market, plan), settings.explosive_lags
    paths = running_bsadf(series, window, lags, settings.rule, plan.draws, plan.seed)
    exceeds = paths["bsadf"] > paths["critical"]
    rises = exceeds & paths["rising"]
    if real_time:
        confirmed = rises.rolling(plan.min_duration).sum() == plan.min_duration
    else:
        confirmed = lasting(rises.to_numpy(), plan.min_duration)
    state = np.select([confirmed, rises, exceeds], [ABOVE, UNCONFIRMED, FALLING], BELOW)
    columns = {"value": paths["bsadf"], "threshold": paths["critical"], "state": state}
    return pd.DataFrame(columns).dropna(subset="value")


def _credit_gap(market: Market, plan: Plan, real_time: bool) -> pd.DataFrame | None:
    return None if market.credit is None else _against(credit_gap(market.credit), _CREDIT_THRESHOLD)


def _r_zone(market: Market, plan: Plan, real_time: bool) -> pd.DataFrame | None:
    if market.sector_credit is None:
        return None
    return _against(r_zone(market.sector_credit, market.price, plan.sector)["strength"], 1.0)


def _trend(market: Market, plan: Plan, real_time: bool) -> pd.DataFrame:
    price = market.price - market.price.iloc[0]
    time = pd.Series(np.arange(len(price), dtype=float), price.index)
    past_time, past_price = (time.expanding(), price.expanding()) if real_time else (time, price)
    slope = past_time.cov(price) / past_time.var()
    trend = past_price.mean() + slope * (time - past_time.mean())
    return _against(price - trend, plan.settings.threshold)


def _growth(market: Market, plan: Plan, real_time: bool) -> pd.DataFrame:
    return _against(market.price.diff(_BOOM_YEARS * plan.year), R_ZONES[plan.sector][1])


def _credit_growth(market: Market, plan: Plan, real_time: bool) -> pd.DataFrame | None:
    if market.credit is None:
        return None
    return _against(market.credit.diff(_BOOM_YEARS * plan.year), _CREDIT_THRESHOLD)


SIGNALS = {
    "gap": Signal(
        "Gap",
        "log points",
        "The price less the present value of the dividends or rents that a VAR forecasts, around "
        "its own mean.",
        _gap,
    ),
    "valuation": Signal(
        "Valuation ratio",
        "log points",
        "The price over dividends, rents or income, around its own mean.",
        _valuation,
        is_simple=True,
    ),
    "bsadf": Signal(
        "BSADF",
        "t ratio",
        "The test for explosive growth of Phillips, Shi and Yu (2015), against its 95% critical "
        "value.",
        _bsadf,
    ),
    "credit_gap": Signal(
        "Credit gap",
        "points of GDP",
        "Private credit to GDP less its one-sided trend, as the BIS computes it.",
        _credit_gap,
    ),
    "r_zone": Signal(
        "R-zone",
        "multiple of the thresholds",
        "A three-year boom in both credit and the price (Greenwood et al. 2022): the weaker of the "
        "two, as a multiple of its threshold.",
        _r_zone,
    ),
    "trend": Signal(
        "Price less trend",
        "log points",
        "The real price less a straight line through its logarithm.",
        _trend,
        is_simple=True,
    ),
    "growth": Signal(
        "Price growth",
        "log points",
        "The rise of the real price over three years.",
        _growth,
        is_simple=True,
    ),
    "credit_growth": Signal(
        "Credit growth",
        "points of GDP",
        "The rise of private credit to GDP over three years.",
        _credit_growth,
        is_simple=True,
    ),
}


@dataclass(frozen=True, eq=False)
class MarketReadings:
    """A market's signals by name, each a frame by date, and what went wrong on the way."""

    market: Market
    signals: dict[str, pd.DataFrame]
    cautions: list[Caution]

    @property
    def is_doubtful(self) -> bool:
        """Whether a series looks as if it were in the wrong units, so that no rank is given."""
        return any(each.code == Code.UNITS for each in [*self.market.cautions, *self.cautions])


def read_market(market: Market, plan: Plan, real_time: bool = False) -> MarketReadings:
    """Read every signal that a market's data allow. One that fails does not stop the others."""
    dates, signals = market.price.index[plan.warm_up - 1 if real_time else 0 :], {}
    with collecting() as cautions:
        for name, signal in SIGNALS.items() if len(dates) else ():
            try:
                frame = signal.read(market, plan, real_time)
            except EmpiricsError as error:
                warn(Caution(Code.FAILED, f"{signal.title}: no reading. {error}"))
                continue
            if frame is not None and len(kept := frame.loc[dates[0] :]):
                signals[name] = kept
    return MarketReadings(market, signals, cautions)


def long_table(readings: list[MarketReadings]) -> pd.DataFrame:
    """Return a row per market, signal and date. ``lower`` and ``upper`` are the gap's band."""
    frames = {
        (each.market.code, name): frame for each in readings for name, frame in each.signals.items()
    }
    table = pd.concat(frames, names=COLUMNS[:3]).reset_index()
    return table[[*COLUMNS, *(name for name in table if name not in COLUMNS)]]
