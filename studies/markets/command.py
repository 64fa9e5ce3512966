"""Which of many markets look bubbly, and what has followed such readings?"""

import functools
from collections import defaultdict
from pathlib import Path

import numpy as np
import pandas as pd

from data_sources import DataError
from data_sources.providers.countries import market_name
from empirics.core.cautions import Code, collecting, ranked
from empirics.core.checks import counted, one_of, several
from empirics.core.model import AUTOMATIC
from empirics.core.parallel import run_tasks
from empirics.dating import ExplosivePanel
from empirics.errors import EmpiricsError
from studies.inputs.frequencies import period
from studies.inputs.options import Options, StudyError
from studies.inputs.spec import PERIODS_PER_YEAR, Spec, builtin_names, load_spec
from studies.markets import _page
from studies.markets._data import Market, absent_price, chosen_specs, load_market
from studies.markets._plan import MarketSettings, Plan
from studies.markets._record import track_record
from studies.markets._record_page import add_record
from studies.markets._signals import (
    ABOVE,
    MarketReadings,
    long_table,
    read_market,
    tested_series,
)
from studies.report.content import Report
from studies.report.steps import listed

_DRAWS, _PANEL_DRAWS = 1000, 199
_MOST_NAMED = 8
_CLAIMS = {
    "gap": "the price stood over {} above its usual relation to the fundamental",
    "trend": "the real price stood over {} above its trend",
    "bsadf": "the test for explosive growth (BSADF) fired",
    "credit_gap": "credit stood over {} points of GDP above its trend",
    "r_zone": "credit and the price were booming together (the R-zone)",
}
"""What it means that a signal is above its threshold."""
_TROUBLES = {
    Code.UNITS: "No rank is given, because a series may be in the wrong units,",
    Code.FAILED: "Some readings could not be made",
    Code.EXPLOSIVE: "The gap leans on the prior, because the data alone make its VAR explosive,",
    Code.DROPPED_DRAWS: "The gap's band leaves out draws without a present value",
    Code.STAND_IN: "A series was left out, or another stood in,",
    Code.STALE: "The data are out of date",
    Code.MISSING_VALUES: "Some values are forecasts, backcasts or bridged",
    Code.SAMPLE: "The sample is shortened",
}


def _spec(name: str | None, options: Options) -> Spec:
    names = [each for each in builtin_names() if load_spec(each).study == "markets"]
    if bool(name) == bool(options.spec):
        raise StudyError(f"Give either --spec FILE or one of the names {', '.join(names)}.")
    one_of("set of markets", name or names[0], names)
    return load_spec(name or names[0], options.spec, options.spec_text)


def _load(
    specs: dict[str, Spec], options: Options, with_crises: bool
) -> tuple[list[Market], dict[str, str]]:
    """Return the markets that the data hold, and why the others failed."""
    markets, failures = [], {}
    for done, (code, spec) in enumerate(specs.items()):
        if options.progress:
            options.progress("Reading the markets' data", done, len(specs))
        try:
            markets.append(load_market(code, spec, options, with_crises))
        except (DataError, StudyError) as error:
            failures[code] = str(error)
    if not markets:
        code, reason = next(iter(failures.items()))
        raise StudyError(f"No market could be read. {market_name(code)}: {reason}")
    for code in failures:  # The file is there, so advice on how to get it would mislead.
        if source := absent_price(specs[code], options):
            failures[code] = f"These data have other markets, but not {source}."
    return markets, failures


def _read(
    markets: list[Market], plan: Plan, options: Options, real_time: bool
) -> list[MarketReadings]:
    work = functools.partial(read_market, plan=plan, real_time=real_time)
    stage = "Replaying the signals" if real_time else "Reading the signals"
    return run_tasks(work, markets, jobs=options.jobs, progress=options.progress, stage=stage)


def _some(names: list[str]) -> str:
    rest = len(names) - _MOST_NAMED
    return listed(names if rest <= 1 else [*names[:_MOST_NAMED], f"{rest} more"])


def _open(spec: Spec, markets: list[Market], plan: Plan, options: Options) -> Report:
    first = min(market.price.index[0] for market in markets)
    last = max(market.price.index[-1] for market in markets)
    count = f"{len(markets)} markets" if len(markets) > 1 else markets[0].name
    title = spec.title.replace("{market}", "many markets")
    parts = [title, count, f"{spec.frequency}, {first} to {last}"]
    report = Report("markets", "Many markets", " · ".join(dict.fromkeys(filter(None, parts))))
    origins = {origin["series"]: origin for market in markets for origin in market.origins}
    report.inputs = list(origins.values())
    report.settings = {
        "seed": options.seed,
        "draws": plan.draws,
        "start": first,
        "end": last,
        "markets": [market.code for market in markets],
        **plan.settings.model_dump(),
        "recipes": spec.model_dump(exclude_defaults=True),
    }
    return report


def _findings(latest: pd.DataFrame, lead: str) -> list[str]:
    lines = []
    for name in dict.fromkeys([lead, "bsadf", "credit_gap", "r_zone"]):
        rows = latest[latest["signal"] == name]
        if len(rows) < 2:
            lines += [_page.sentence(row) for _, row in rows.iterrows()]
            continue
        usual = rows["date"].mode().iloc[-1]
        above = [
            f"{market_name(row.market)} ({_page.written(name, row.value)}"
            + (")" if row.date == usual else f" in {row.date})")
            for row in rows[rows["state"] == ABOVE].nlargest(len(rows), "value").itertuples()
        ]
        when = f"In {usual}" if rows["date"].nunique() == 1 else f"Lately, mostly in {usual},"
        claim = _CLAIMS[name].format(_page.written(name, rows["threshold"].iloc[0]).lstrip("+"))
        where = (
            f"in {len(above) or 'none'} of {len(rows)} markets{': ' * bool(above)}{_some(above)}"
        )
        lines.append(f"{when} {claim} {where}.")
        if above and name == "gap":
            sure = (rows.loc[rows["state"] == ABOVE, "lower"] > 0).sum()
            lines[-1] += f" The 95% band is above zero in {sure or 'none'} of these."
    return lines


def _add_cautions(report: Report, readings: list[MarketReadings], failures: dict[str, str]) -> None:
    """Name the markets with each kind of caution. Their charts and notes.csv have the sentences."""
    notes = [(code, Code.FAILED.value, reason) for code, reason in failures.items()]
    if failures:
        names, reason = [market_name(code) for code in failures], next(iter(failures.values()))
        report.caution(Code.FAILED, f"Failed: {_some(names)}. {names[0]}: {reason}")
    by_code: dict[Code, dict[str, None]] = defaultdict(dict)
    for each in readings:
        for caution in ranked([*each.market.cautions, *each.cautions]):
            notes.append((each.market.code, caution.code.value, str(caution)))
            by_code[caution.code][each.market.name] = None
    for code, troubled in by_code.items():
        trouble = _TROUBLES.get(code, "There is a caution")
        text = f"{trouble} in {_some(list(troubled))}. See tables/notes.csv."
        report.caution(code, text)
    table = pd.DataFrame(list(dict.fromkeys(notes)), columns=["market", "kind", "note"])
    report.table("notes", table)


def _add_panel_test(report: Report, markets: list[Market], plan: Plan, options: Options) -> None:
    """Test together the markets that cover the median market's sample, in the commoner series."""
    tested = {market.code: tested_series(market, plan) for market in markets}
    kind = pd.Series([series.name for series in tested.values()]).mode()[0]
    alike = {code: series for code, series in tested.items() if series.name == kind}
    first = sorted(series.index[0] for series in alike.values())[len(alike) // 2]
    last = sorted(series.index[-1] for series in alike.values())[(len(alike) - 1) // 2]
    panel = pd.DataFrame(alike).loc[first:last].dropna(axis=1)
    if panel.shape[1] < 2:
        return
    try:
        with collecting():
            window = plan.settings.min_window or AUTOMATIC
            model = ExplosivePanel(panel, window, plan.settings.explosive_lags)
        result = model.fit(
            options.draws or _PANEL_DRAWS,
            min_duration=plan.min_duration,
            seed=plan.seed,
            jobs=options.jobs,
            progress=options.progress,
        )
    except EmpiricsError as error:
        report.caution(Code.FAILED, f"The panel test could not be made. {error}")
        return
    report.findings.append(" ".join(result.findings()[:2]))
    report.headline["panel_gsadf"] = result.statistics["value"].iloc[0]
    report.section(
        "Were they explosive together?",
        f"The panel test of Pavlidis et al. (2016) averages the BSADF of {kind} over the "
        f"{panel.shape[1]} markets that cover {first} to {last}. Its critical values come from "
        f"{result.settings.draws:,} bootstrap samples in which the markets move together as they "
        "do in the data. A rejection says that some markets were explosive, not that all were.",
    )
    report.figure("panel", result.plot(), "The mean BSADF against its critical value.")
    report.table("panel_test", result.statistics)
    report.table("panel_episodes", result.episodes)


def _episodes(table: pd.DataFrame) -> pd.DataFrame:
    """List each run above a threshold, with the date and the size of its peak."""
    previous = table.groupby(["market", "signal"], sort=False)["state"].shift()
    run = (table["state"] != previous).cumsum()
    runs = table[table["state"] == ABOVE].groupby(run)
    columns = {
        "market": runs["market"].first(),
        "method": runs["signal"].first(),
        "regime": ABOVE,
        "start": runs["date"].first(),
        "end": runs["date"].last(),
        "peak_date": table.loc[runs["value"].idxmax(), "date"].array,
        "peak": runs["value"].max(),
    }
    return pd.DataFrame(columns)


def study(
    options: Options, name: str | None = None, market: list[str] | None = None, record: bool = False
) -> Report:
    """Make the report of ``bubbles markets``."""
    spec = _spec(name, options)
    specs = chosen_specs(spec, several(market))
    draws = counted("number of draws", _DRAWS if options.draws is None else options.draws, 20)
    year = PERIODS_PER_YEAR[spec.frequency]
    plan = Plan(spec.settings_as(MarketSettings), year, draws, options.seed)
    markets, failures = _load(specs, options, record)
    readings = _page.ranked(_read(markets, plan, options, real_time=False))
    table = long_table(readings)
    ends_now = (options.end or "latest").lower() == "latest"
    today = pd.Period.now("M") if ends_now else period(str(options.end), "monthly", "end")
    latest = _page.latest_table(table, today)

    report = _open(spec, markets, plan, options)
    lead = _page.lead_signal(readings)
    sound = [each.market.code for each in readings if not each.is_doubtful]
    report.findings = _findings(latest[latest["market"].isin(sound)] if sound else latest, lead)
    leading = latest[latest["signal"] == lead]
    report.headline = {lead: dict(zip(leading["market"], leading["value"], strict=True))}
    report.headline["failed"] = list(failures)
    _page.add_overview(report, readings, latest, failures, plan)
    report.table("markets", table)
    report.table("latest", latest)
    report.table("episodes", _episodes(table))
    _add_panel_test(report, markets, plan, options)

    if record:
        replays = _read(markets, plan, options, real_time=True)
        if not any(each.signals for each in replays):
            raise StudyError(
                f"No market has the {plan.settings.warm_up} years of data that a first replayed "
                "reading needs. Use a longer sample, or lower warm_up in the spec's [settings]."
            )
        scored = track_record(markets, long_table(replays), table, plan)
        add_record(report, scored, plan, name or Path(str(options.spec)).stem)
        readings += replays
    _add_cautions(report, readings, failures)
    _add_standing_cautions(report, spec, latest, record)
    return report


def _add_standing_cautions(report: Report, spec: Spec, latest: pd.DataFrame, record: bool) -> None:
    if (age := int(np.median(latest["age_months"]))) > 12:
        report.caution(Code.STALE, f"The typical latest reading is {age} months old.")
    if spec.unused_settings:
        words = f"{', '.join(spec.unused_settings)} under [settings] belong to another command"
        report.caution(Code.UNUSED_OPTION, f"{words}. This one reads [settings.markets].")
    if (dividend := spec.variables.get("dividend")) and "stand-in" in (dividend.label or ""):
        words = f"The gap and the valuation ratio rest on this series: {dividend.label}."
        report.caution(Code.STAND_IN, words)
    report.caution(
        Code.HINDSIGHT,
        "The gap, the valuation ratio and the trend are measured against each market's whole "
        "sample, so past readings have hindsight, and ranks compare markets with their own "
        "histories. A high reading is no forecast"
        + (
            ": see what followed such readings, below."
            if record
            else ": --record says what followed."
        ),
    )
