"""The heat map, the ranked table and the markets' charts."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from data_sources.providers.countries import market_name
from empirics.core.dates import periods_per_year
from empirics.core.types import Array
from empirics.plots import style
from empirics.plots.series import years
from studies.inputs.frequencies import months_between
from studies.markets._plan import Plan
from studies.markets._signals import (
    ABOVE,
    BELOW,
    FALLING,
    SIGNALS,
    UNCONFIRMED,
    MarketReadings,
    tested_series,
)
from studies.report.content import Report

_SHADES = {
    "Far below": "#6f9cc9",
    "Below": "#cfe0ef",
    "Raised": "#f6efe3",
    "Near, or unconfirmed": "#f8c98f",
    "Above the threshold": "#d9601f",
    "Far above": "#7f1d0c",
    "Explosive fall": "#9a9a9a",
}
_TABLED = ("gap", "valuation", "bsadf", "credit_gap", "r_zone")
_DECIMALS = {"log points": 0, "points of GDP": 1}
_T_RATIO_STEP = 2.0
"""The distance from its critical value at which BSADF changes shade as others do at zero."""


def lead_signal(readings: list[MarketReadings]) -> str:
    """Return the signal that ranks markets: the gap, or the trend if most of them have no gap."""
    with_gap = sum("gap" in each.signals for each in readings)
    return "gap" if 2 * with_gap >= len(readings) else "trend"


def ranked(readings: list[MarketReadings]) -> list[MarketReadings]:
    """Sort by the lead signal's latest reading, the highest first.

    Markets without it, or with doubtful data, come last.
    """
    lead = lead_signal(readings)

    def latest(each: MarketReadings) -> float:
        is_ranked = lead in each.signals and not each.is_doubtful
        return each.signals[lead]["value"].iloc[-1] if is_ranked else -np.inf

    return sorted(readings, key=latest, reverse=True)


def latest_table(table: pd.DataFrame, today: pd.Period) -> pd.DataFrame:
    """Return each market's last reading of each signal, with its age in months."""
    latest = table.groupby(["market", "signal"], sort=False).tail(1)
    ages = [max(months_between(date, today), 0) for date in latest["date"]]
    return latest.assign(age_months=ages).reset_index(drop=True)


def written(name: str, value: float) -> str:
    """Write a reading in the unit of the page."""
    signal = SIGNALS[name]
    text = f"{signal.shown(value):+z,.{_DECIMALS.get(signal.unit, 2)}f}".replace("-", "−")
    return text + "%" * (signal.shown_unit == "%")


def _band(name: str, reading: pd.Series) -> str:
    edges = reading.reindex(["lower", "upper"]).dropna()
    return " to ".join(written(name, edge) for edge in edges)


def sentence(reading: pd.Series) -> str:
    """Give one row of the latest table in words."""
    name, state = reading["signal"], reading["state"]
    band = f" (95% band {edges})" if (edges := _band(name, reading)) else ""
    side = "below" if state == BELOW else "above"
    remark = {UNCONFIRMED: ", but not yet for long enough", FALLING: ", in a fall"}.get(state, "")
    return (
        f"{SIGNALS[name].title}: {written(name, reading['value'])}{band} in "
        f"{market_name(reading['market'])} in {reading['date']}, {side} its threshold of "
        f"{written(name, reading['threshold'])}{remark}."
    )


def _age(months: int) -> str:
    return f"{months} mo" if months < 24 else f"{months / 12:.0f} yr"


def _shades(name: str, frame: pd.DataFrame) -> Array:
    """Return each reading's place in `_SHADES`."""
    value, threshold, state = (frame[key].to_numpy() for key in ("value", "threshold", "state"))
    step = _T_RATIO_STEP if SIGNALS[name].unit == "t ratio" else threshold
    height = 1 + (value - threshold) / step
    cases = [state == FALLING, state == ABOVE]
    return np.select(cases, [6, 4 + (height > 2)], np.digitize(height, [-1, 0, 0.5]))


def _line(values: Array, dates: pd.PeriodIndex, first: pd.Period) -> dict[str, Any]:
    """Lay values out for the script: the place of the first, and one for every period after."""
    places = dates.asi8 - first.ordinal
    numbers = np.full(places[-1] - places[0] + 1, None)
    known = ~np.isnan(values)
    numbers[places[known] - places[0]] = values[known].round(2).tolist()
    return {"start": int(places[0]), "values": numbers.tolist()}


def _drawn(name: str, frame: pd.DataFrame, first: pd.Period) -> dict[str, Any]:
    lines = {key: SIGNALS[name].shown(frame[key].to_numpy()) for key in frame if key != "state"}
    lines["shade"] = _shades(name, frame)
    return {key: _line(values, frame.index, first) for key, values in lines.items()}


def _market_data(each: MarketReadings, plan: Plan, first: pd.Period) -> dict[str, Any]:
    market = each.market
    index = 100 * np.exp((market.price - market.price.iloc[-1]) / 100)
    return {
        "code": market.code,
        "name": market.name,
        "price": _line(index.to_numpy(), index.index, first),
        "signals": {name: _drawn(name, frame, first) for name, frame in each.signals.items()},
        "notes": [
            f"BSADF tests {tested_series(market, plan).name}.",
            *dict.fromkeys(map(str, [*market.cautions, *each.cautions])),
        ],
    }


def _rows(latest: pd.DataFrame, names: list[str], doubtful: set[str]) -> list[dict[str, Any]]:
    rows = []
    for code, readings in latest.groupby("market", sort=False):
        cells = {
            row.signal: {
                "value": written(row.signal, row.value),
                "threshold": written(row.signal, row.threshold),
                "band": _band(row.signal, readings.loc[row.Index]),
                "state": row.state,
                "date": str(row.date),
                "age": _age(row.age_months),
            }
            for row in readings.itertuples()
        }
        market = {"name": market_name(str(code)), "is_doubtful": code in doubtful}
        rows.append(market | {"cells": [cells.get(name) for name in names]})
    return rows


@style.styled
def _heat_map(readings: list[MarketReadings], name: str, dates: pd.PeriodIndex) -> Figure:
    grid = np.full((len(readings), len(dates)), np.nan)
    for row, each in enumerate(readings):
        if (frame := each.signals.get(name)) is not None:
            grid[row, dates.get_indexer(frame.index)] = _shades(name, frame)
    figure, (axes,) = style.grid(1, 1, min(1.2 + 0.17 * len(readings), 14))
    half = 0.5 / periods_per_year(dates)
    extent = (years(dates)[0] - half, years(dates)[-1] + half, len(readings) - 0.5, -0.5)
    colours = ListedColormap(list(_SHADES.values()))
    scale = Normalize(-0.5, len(_SHADES) - 0.5)
    axes.imshow(grid, colours, scale, aspect="auto", interpolation="none", extent=extent)
    named = range(0, len(readings), -(-len(readings) // 75))
    axes.set_yticks(named, [readings[row].market.name for row in named])
    axes.set_title(SIGNALS[name].title)
    shown = [word for place, word in enumerate(_SHADES) if (grid == place).any()]
    style.legend(figure, {word: Patch(color=_SHADES[word]) for word in shown})
    return figure


def add_overview(
    report: Report,
    readings: list[MarketReadings],
    latest: pd.DataFrame,
    failures: dict[str, str],
    plan: Plan,
) -> None:
    """Add the interactive part of the page, and save its heat map as a figure."""
    lead, present = lead_signal(readings), set(latest["signal"])
    tabled = [name for name in dict.fromkeys([lead, *_TABLED]) if name in present]
    frames = [frame for each in readings for frame in (each.market.price, *each.signals.values())]
    dates = pd.period_range(min(f.index[0] for f in frames), max(f.index[-1] for f in frames))
    signals = {
        name: {"title": signal.title, "unit": signal.shown_unit, "meaning": signal.meaning}
        for name, signal in SIGNALS.items()
        if name in present
    }
    data = {
        "dates": list(dates.astype(str)),
        "lead": lead,
        "charted": tabled,
        "signals": list(signals.items()),
        "shades": list(_SHADES.items()),
        "markets": [_market_data(each, plan, dates[0]) for each in readings],
    }
    report.section("Markets by date")
    report.html(
        Path(__file__).with_name("page.html"),
        "",
        data=data,
        headings=[signals[name] for name in tabled],
        rows=_rows(latest, tabled, {each.market.code for each in readings if each.is_doubtful}),
        failures={market_name(code): reason for code, reason in failures.items()},
    )
    report.figures["heat_map"] = _heat_map(readings, lead, dates)
