"""One market's series, from a spec that names many."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from data_sources import DataError, DownloadError, MissingSeriesError
from data_sources.providers.countries import market_code, market_name
from empirics.core.cautions import Caution, Code
from empirics.core.checks import unknown_name
from empirics.dating.spells import spans
from studies.inputs import loading
from studies.inputs.frequencies import period
from studies.inputs.library import Library
from studies.inputs.options import Options, StudyError
from studies.inputs.spec import Spec
from studies.markets._plan import MarketSettings

CHECKS = ("credit", "sector_credit")


@dataclass(frozen=True, eq=False)
class Market:
    """A market's data. Each series keeps its own span, so that a short one holds no other back.

    Attributes
    ----------
    price : Series
        100 × log of the real price.
    panel : DataFrame or None
        All the spec's variables, if they include a dividend.
    credit, sector_credit : Series or None
        All private debt, and that of the asset's buyers, in percent of GDP.
    crises : Series or None
        1 in the period in which a crisis began.
    """

    code: str
    price: pd.Series
    panel: pd.DataFrame | None = None
    credit: pd.Series | None = None
    sector_credit: pd.Series | None = None
    crises: pd.Series | None = None
    origins: list[dict[str, Any]] = field(default_factory=list)
    cautions: list[Caution] = field(default_factory=list)

    @property
    def name(self) -> str:
        """The country's name, or the code if it is none."""
        return market_name(self.code)


def chosen_specs(spec: Spec, asked: list[str]) -> dict[str, Spec]:
    """Return the spec of each market asked for, or of all. A spec without a list is one market."""
    if "price" not in spec.variables:
        raise StudyError(f"{spec.place} has no variable 'price'. Add it, as 100 × log.")
    if spec.frequency in ("daily", "weekly"):
        raise StudyError(
            f'{spec.place} is {spec.frequency}. Set frequency = "monthly", or a lower one.'
        )
    if not spec.markets:
        if asked:
            raise StudyError(f"{spec.place} lists no markets, so --market has none to choose.")
        return {spec.title or "market": spec}
    listed, codes = {code.lower(): code for code in spec.markets}, []
    for word in (word.strip() for words in asked for word in words.split(",")):
        code = listed.get(word.lower()) or listed.get((market_code(word) or "").lower())
        if code is None:
            raise StudyError(unknown_name("market", word, spec.markets))
        codes.append(code)
    return {code: spec.for_market(code) for code in codes or spec.markets}


def _latest_run(values: pd.Series | None, spec: Spec, options: Options) -> pd.Series | None:
    """Cut a credit series to its last unbroken run. Its trend needs the years before --start."""
    if values is None:
        return None
    end = options.end or spec.end or "latest"
    first = period(spec.start, spec.frequency, "start") if spec.start else None
    last = None if end.lower() == "latest" else period(end, spec.frequency, "end")
    runs = spans(values.loc[first:last].notna())
    return values.loc[runs[-1][0] : runs[-1][1]] if runs else None


def _crises(name: str, library: Library, dates: pd.PeriodIndex) -> pd.Series:
    """Date each crisis at the first period that it may have begun in, so that none is foreseen."""
    flags = library(name).dropna()
    firsts, lasts = (flags.index.asfreq(dates.freq, edge) for edge in ("start", "end"))
    began = (flags > 0).groupby(firsts).any().astype(float)
    return began.reindex(pd.period_range(firsts[0], lasts[-1]), fill_value=0.0)


def absent_price(spec: Spec, options: Options) -> str | None:
    """Return the source of a market's price, if the data simply do not hold it."""
    library = Library(spec, options)
    for source in spec.variables["price"].source:
        try:
            library(source)
        except MissingSeriesError:
            return source
        except (DataError, StudyError):
            break
    return None


def load_market(code: str, spec: Spec, options: Options, with_crises: bool) -> Market:
    """Build a market's series. Only a lack of its price is an error."""
    checks = {name: recipe for name, recipe in spec.checks.items() if name in CHECKS}
    only_price = {"price": spec.variables["price"]}
    alone = loading.build(
        spec.model_copy(update={"variables": only_price, "checks": checks}), options
    )
    origins, cautions, panel = list(alone.origins), list(alone.cautions), None
    if "dividend" in spec.variables:
        try:
            whole = loading.build(spec.model_copy(update={"checks": {}}), options)
            panel = whole.panel if "dividend" in whole.panel else None
            origins += whole.origins
            cautions += whole.cautions
        except (StudyError, MissingSeriesError, DownloadError) as error:
            cautions.append(Caution(Code.FAILED, f"No gap or valuation ratio. {error}"))

    price, crises = alone.panel["price"], None
    if with_crises and (source := spec.settings_as(MarketSettings).crises):
        library = Library(spec, options)
        try:
            crises = _crises(source, library, price.index)
            origins.append(library.record(source).origin())
        except MissingSeriesError:
            pass  # The record says in how many markets crises are known.
        except DownloadError as error:
            cautions.append(Caution(Code.FAILED, f"No dates of crises. {error}"))
    if crises is not None and (end := options.end or spec.end) and end.lower() != "latest":
        crises = crises.loc[: period(end, spec.frequency, "end")]
    credit, sector_credit = (_latest_run(alone.checks.get(name), spec, options) for name in CHECKS)
    return Market(
        code, price, panel, credit, sector_credit, crises, origins, list(dict.fromkeys(cautions))
    )
