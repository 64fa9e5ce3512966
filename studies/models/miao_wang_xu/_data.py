"""The data on which Miao, Wang and Xu's model is estimated."""

from dataclasses import dataclass, replace
from typing import Annotated, Literal

import numpy as np
import pandas as pd
from pydantic import Field

from empirics.core.cautions import Caution, Code
from empirics.core.panel import spell
from studies.inputs import loading
from studies.inputs.frequencies import period
from studies.inputs.options import Options, StudyError
from studies.inputs.spec import Section, Spec, load_spec

SPEC = "miao-wang-xu"
PAPER_SAMPLE = (pd.Period("1975Q2"), pd.Period("2010Q4"))
_QUANTITIES = ["consumption_growth", "investment_growth", "hours"]


class EstimationSettings(Section):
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


@dataclass(frozen=True, eq=False)
class EstimationData:
    """The inputs, the settings, and the panel with the excluded quantities blanked."""

    inputs: loading.Inputs
    settings: EstimationSettings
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


def _without_liu_wang_zha(spec: Spec) -> tuple[Spec, list[Caution]]:
    swapped = {
        name: recipe.stand_in.model_copy(update={"label": f"{recipe.label} (stand-in)"})
        for name, recipe in spec.variables.items()
        if recipe.source[0].startswith("lwz:") and recipe.stand_in
    }
    caution = Caution(
        Code.STAND_IN,
        "Series from FRED stand in for the consumption, investment, hours and investment price "
        "of Liu, Wang and Zha (2013), which cover 1975Q2 to 2010Q4 only.",
    )
    changed = spec.model_copy(update={"variables": spec.variables | swapped})
    return changed, [caution] if swapped else []


def load(options: Options) -> EstimationData:
    """Build the panel of the built-in spec, the user's spec or the user's panel."""
    spec = load_spec(SPEC, options.spec, options.spec_text)
    cautions: list[Caution] = []
    settings = spec.settings_as(EstimationSettings)
    if options.panel:
        inputs = loading.load(SPEC, options)
    else:
        if spec.frequency != "quarterly":
            raise StudyError(f'{spec.place}: this model needs frequency = "quarterly".')
        start, end = options.start or spec.start, options.end or spec.end or "latest"
        if (
            not settings.liu_wang_zha
            or (start and period(start, "quarterly", "start") < PAPER_SAMPLE[0])
            or end.lower() == "latest"
            or period(end, "quarterly", "end") > PAPER_SAMPLE[1]
        ):
            spec, cautions = _without_liu_wang_zha(spec)
        inputs = loading.build(spec, options)
        inputs = replace(inputs, stand_ins=inputs.stand_ins or bool(cautions))
    panel = inputs.panel.copy()
    blank = np.zeros(len(panel), dtype=bool)
    for text in settings.exclude if inputs.spec.frequency == "quarterly" else []:
        first, last = (period(text, "quarterly", edge) for edge in ("start", "end"))
        blank |= (first <= panel.index) & (panel.index <= last)
    if blank.any():
        panel.loc[blank, panel.columns.intersection(_QUANTITIES)] = np.nan
        reason = (
            f"Consumption, investment and hours count as missing in {spell(panel.index[blank])}, "
            "since the model's normal shocks cannot describe a lockdown. Both prices are used."
        )
        cautions.append(Caution(Code.SAMPLE, reason))
    cautions = [*inputs.cautions, *cautions]
    return EstimationData(replace(inputs, cautions=cautions), settings, panel, panel.index[blank])


def load_data(options: Options) -> tuple[pd.DataFrame, list[Caution]]:
    """Return the panel that ``MiaoWangXu.fit`` takes, and its cautions."""
    data = load(options)
    return data.panel, data.inputs.cautions
