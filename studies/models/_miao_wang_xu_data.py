"""The data on which Miao, Wang and Xu's model is estimated."""

from dataclasses import dataclass, replace
from typing import Annotated, Literal

import numpy as np
import pandas as pd
from pydantic import Field

from data_sources import DataError, DownloadError
from data_sources._source import Found, Source, digest
from empirics._panel import spell
from studies import inputs
from studies.options import Options, StudyError
from studies.panel import period, to_frequency
from studies.spec import Recipe, Section, Spec, load_spec

NAME, SPEC = "miao_wang_xu", "miao-wang-xu"
PAPER_SAMPLE = (pd.Period("1975Q2"), pd.Period("2010Q4"))
_QUANTITIES = ["consumption_growth", "investment_growth", "hours"]


class Settings(Section):
    """The ``[settings]`` table, which the built-in spec explains."""

    liu_wang_zha: bool = True
    means: Literal["auto", "model", "sample"] = "auto"
    exclude: list[str] = Field(default=["2020Q1", "2020Q2", "2020Q3", "2020Q4"])
    draws: int = 100_000
    chains: int = 4
    random_starts: int = Field(default=2, ge=0, le=1000)
    compare: bool = True
    lags: int = Field(default=4, ge=1, le=12)
    episodes: dict[str, Annotated[list[str], Field(min_length=2, max_length=2)]] = Field(
        default={"Internet bubble": ["1995Q1", "2003Q4"], "Great Recession": ["2004Q1", "2010Q4"]}
    )


def tornqvist(spending: pd.DataFrame, prices: pd.DataFrame) -> pd.Series:
    """Chain the columns' price changes, weighted by their mean shares in adjacent periods."""
    dates = spending.dropna().index.intersection(prices.dropna().index)
    shares = spending.loc[dates].div(spending.loc[dates].sum(axis=1), axis=0)
    changes = (shares + shares.shift()) / 2 * np.log(prices.loc[dates]).diff()
    return 100 * np.exp(changes.sum(axis=1).cumsum())


class _WithIndexes(Source):
    """The chosen data, and two price indexes made from them."""

    def __init__(self, options: Options) -> None:
        self._options = options

    @property
    def _source(self) -> Source:
        return inputs.source_of(self._options)

    def identifiers(self) -> list[str]:
        return self._source.identifiers()

    def get(self, identifier: str, since: pd.Period | None = None) -> Found:
        if identifier not in ("index:consumption", "index:investment"):
            return self._source.get(identifier, since)
        parts: dict[str, Found] = {}

        def read(name: str) -> pd.Series:
            parts[name] = self._source.get(name, since)
            return to_frequency(
                parts[name].values, name, "quarterly", Recipe(source=[name], interpolate=None)
            )

        def chained(prices: dict[str, pd.Series]) -> pd.Series:
            return tornqvist(
                pd.DataFrame({name: read(name) for name in prices}), pd.DataFrame(prices)
            )

        consumption, cautions = identifier == "index:consumption", []
        try:
            if consumption:
                values = chained(
                    {"PCND": read("DNDGRG3Q086SBEA"), "PCESV": read("DSERRG3Q086SBEA")}
                )
            else:
                values = chained(
                    {"PCDG": read("DDURRG3Q086SBEA"), "PNFI": read("PNFI") / read("PNFIx")}
                )
        except DownloadError:
            raise
        except DataError:
            if {"DNDGRG3Q086SBEA", "DSERRG3Q086SBEA", "PNFIx"} <= set(self.identifiers()):
                raise  # FRED-QD is there, so something is wrong with a file.
            parts.clear()
            if consumption:
                values = 100 * (read("PCND") + read("PCESV") + read("PCDG")) / read("PCECC96")
                wanted, used = "nondurables and services", "all consumption"
            else:
                values = 100 * read("GPDI") / read("GPDIC1")
                wanted, used = "durables and business investment", "all private investment"
            cautions.append(
                f"Stand-in for the price of {wanted}: the deflator of {used}. For the real "
                "series, put FRED-QD in --data DIR."
            )
        if values.isna().all():
            raise DataError(f"{identifier} cannot be made: {', '.join(parts)} do not overlap.")
        return Found(
            identifier,
            values.dropna(),
            f"Computed from {', '.join(parts)}",
            ", ".join(dict.fromkeys(part.file for part in parts.values())),
            digest("".join(part.sha256 for part in parts.values()).encode()),
            {"parts": [part.origin() for part in parts.values()]},
            (*cautions, *(caution for part in parts.values() for caution in part.cautions)),
        )


@dataclass(frozen=True, eq=False)
class Data:
    """The inputs, the settings, and the panel with the excluded quantities blanked."""

    inputs: inputs.Inputs
    settings: Settings
    panel: pd.DataFrame
    excluded: pd.PeriodIndex

    @property
    def is_papers(self) -> bool:
        """Whether these are the paper's own series, over its sample."""
        series = {origin["series"] for origin in self.inputs.origins}
        dates = self.panel.index
        return (
            {"lwz:DLogC", "lwz:DLogI", "lwz:DLogQ", "lwz:LogL", "shiller:P"} <= series
            and (dates[0], dates[-1]) == PAPER_SAMPLE
            and self.excluded.empty
        )


def _without_liu_wang_zha(spec: Spec) -> tuple[Spec, list[str]]:
    swapped = {
        name: recipe.stand_in.model_copy(update={"label": f"{recipe.label} (stand-in)"})
        for name, recipe in spec.variables.items()
        if recipe.source[0].startswith("lwz:") and recipe.stand_in
    }
    caution = (
        "Series from FRED stand in for the consumption, investment, hours and investment price "
        "of Liu, Wang and Zha (2013), which cover 1975Q2 to 2010Q4 only."
    )
    return spec.model_copy(update={"variables": spec.variables | swapped}), [caution] * bool(
        swapped
    )


def load(options: Options) -> Data:
    """Build the panel of the built-in spec, the user's spec or the user's panel."""
    spec = load_spec(SPEC, options.spec, options.spec_text)
    if spec.study not in (None, "miao-wang-xu"):
        raise StudyError(f"{spec._place} is a spec for '{spec.study}', not for 'miao-wang-xu'.")
    cautions: list[str] = []
    settings = spec.settings_as(Settings)
    if options.panel:
        found = inputs.load(SPEC, options)
    else:
        if spec.frequency != "quarterly":
            raise StudyError(f'{spec._place}: this model needs frequency = "quarterly".')
        start, end = options.start or spec.start, options.end or spec.end or "latest"
        if (
            not settings.liu_wang_zha
            or (start and period(start, "quarterly", "start") < PAPER_SAMPLE[0])
            or end.lower() == "latest"
            or period(end, "quarterly", "end") > PAPER_SAMPLE[1]
        ):
            spec, cautions = _without_liu_wang_zha(spec)
        sources = {(options.data, options.vintage, options.cache): _WithIndexes(options)}
        found = inputs.build(spec, replace(options, sources=sources))
    panel = found.panel.copy()
    blank = np.zeros(len(panel), dtype=bool)
    for text in settings.exclude if found.spec.frequency == "quarterly" else []:
        first, last = (period(text, "quarterly", edge) for edge in ("start", "end"))
        blank |= (first <= panel.index) & (panel.index <= last)
    if blank.any():
        panel.loc[blank, panel.columns.intersection(_QUANTITIES)] = np.nan
        cautions.append(
            f"Consumption, investment and hours count as missing in {spell(panel.index[blank])}, "
            "since the model's normal shocks cannot describe a lockdown. Both prices are used."
        )
    cautions = [*found.cautions, *cautions]
    return Data(replace(found, cautions=cautions), settings, panel, panel.index[blank])
