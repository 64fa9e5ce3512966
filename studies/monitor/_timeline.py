"""Every reading on one time axis: a figure for print, and data for the chart on screen."""

from typing import Any

import numpy as np
import pandas as pd

from empirics.core.units import as_percent
from empirics.dating.spells import spans
from empirics.plots.series import Chart, Spans, extent, plot_series, years
from studies.monitor._methods import METHODS
from studies.monitor.readings import Reading
from studies.report.content import Report


def chart(name: str, reading: Reading, since: float, beside: pd.Series | None) -> Chart:
    """Return one method's panel from the year ``since`` on."""
    method, shown = METHODS[name], years(reading.values.index) >= since
    lines = reading.values[shown].to_frame(method.measure).assign(threshold=reading.thresholds)
    if beside is not None:
        lines[beside.name] = beside
    band = None
    if reading.lower is not None and reading.upper is not None and reading.lower.notna().any():
        band = (reading.band, reading.lower[shown], reading.upper[shown])
    limits = (-0.08, 1.03) if method.unit == "probability" else None
    unit = method.unit
    if unit == "log points":
        unit, lines = "%", as_percent(lines)
        band = band and (band[0], as_percent(band[1]), as_percent(band[2]))
    return Chart(
        method.title,
        unit,
        lines,
        band=band,
        limits=limits,
        episodes=spans(reading.flags[shown]),
        episodes_label="Fires",
    )


def _for_screen(panel: Chart) -> dict[str, Any]:
    def plain(values: pd.Series) -> list[float | None]:
        return [round(value, 4) if np.isfinite(value) else None for value in values]

    assert panel.lines is not None
    dates = panel.lines.index
    return {
        "title": panel.title,
        "time": years(dates).round(4).tolist(),
        "step": float(np.ptp(extent(dates[0], dates[0]))),
        "dates": [str(period) for period in dates],
        "digits": 0 if panel.unit == "%" else 2,
        "lines": [{"name": name, "values": plain(values)} for name, values in panel.lines.items()],
        "band": panel.band and [plain(edge) for edge in panel.band[1:]],
        "limits": panel.limits and [0, 1],
        "episodes": [extent(*spell) for spell in panel.episodes],
    }


def add_valuation(report: Report, readings: dict[str, Reading], recessions: Spans) -> None:
    """Add the first screen's chart, if a method offers one."""
    if charts := [reading.chart for reading in readings.values() if reading.chart]:
        caption = "The gap in the ratio form, and the plain valuation ratio, around their means."
        report.figure("valuation", plot_series(charts[:1], recessions, height=2.4), caption)


def add(report: Report, readings: dict[str, Reading], recessions: Spans) -> None:
    """Add the timeline. It starts with the second-longest reading, lest one squeeze the rest."""
    since = sorted(years(r.values.index)[0] for r in readings.values())[:2][-1]
    since = min(since, *(years(r.values.index)[-2:][0] for r in readings.values()))
    charts = [chart(name, r, since, None) for name, r in readings.items()]
    report.figure(
        "timeline",
        plot_series(charts, recessions, height=1.75),
        "Each method as far as its data run, with its band and threshold. Black bars mark when it "
        "fires, and grey columns recessions. Past values are revised with all later data.",
        {"panels": list(map(_for_screen, charts)), "recessions": [extent(*r) for r in recessions]},
    )
    tables = [
        pd.DataFrame(
            {
                "method": name,
                "value": r.values,
                "lower": r.lower,
                "upper": r.upper,
                "bubbly": r.flags,
                "beside": r.beside,
                "threshold": r.thresholds,
            }
        )
        .astype(dict.fromkeys(["lower", "upper", "beside"], float))
        .rename_axis("date")
        .reset_index()
        for name, r in readings.items()
    ]
    report.table("readings", pd.concat(tables, ignore_index=True))
