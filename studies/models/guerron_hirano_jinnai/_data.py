"""The observed series and the settings of Guerron-Quintana, Hirano and Jinnai's dating."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Annotated, Any, Literal

import pandas as pd
from pydantic import Field

from empirics.core.cautions import Caution, Code
from empirics.core.checks import unknown_name
from empirics.core.labels import label
from empirics.core.panel import spell
from empirics.structural import GuerronHiranoJinnaiFit
from empirics.structural.guerron_hirano_jinnai import GuerronHiranoJinnai
from empirics.structural.guerron_hirano_jinnai.estimation import GROWTH, MIN_QUARTERS
from empirics.structural.guerron_hirano_jinnai.measurement import Measurement
from studies.inputs import loading
from studies.inputs.frequencies import period
from studies.inputs.loading import Inputs
from studies.inputs.options import Options, StudyError
from studies.inputs.spec import Section

SPEC = "guerron-hirano-jinnai"
_SMOOTHING = {"credit_ratio": 1e10, "house_ratio": 1e10}


class DatingSettings(Section):
    """The ``[settings]`` of the spec. `GuerronHiranoJinnai.fit` explains the choices."""

    ratio: str | None = None
    smoothing: dict[str, Annotated[float, Field(ge=0)]] = Field(default_factory=dict)
    log_ratio: bool = False
    jump: bool = False
    constants: Literal["positive", "free", "none"] = "positive"
    free_persistence: bool = False
    fixed_errors: bool = False
    missing: list[str] = Field(["2020Q1", "2020Q2", "2020Q3", "2020Q4"])
    draws: int = 100_000
    chains: int = 4
    level: float = Field(0.9, gt=0, lt=1)
    sensitivity: bool = True
    tighter_liquidity: float = Field(0.15, ge=0.001, le=0.99)
    three_regime_start: str = "1960Q1"


@dataclass(frozen=True, eq=False)
class Observed:
    """GDP growth and every ratio at hand.

    Attributes
    ----------
    series : DataFrame
        Over their whole lengths, with the quarters of ``settings.missing`` blanked.
    ratios : list of str
        The ratios that are long enough within the sample, the main one first.
    """

    inputs: Inputs
    settings: DatingSettings
    series: pd.DataFrame
    ratios: list[str]
    cautions: list[Caution]

    @classmethod
    def of(cls, inputs: Inputs) -> Observed:
        """Check the inputs and gather their series."""
        settings, panel = inputs.spec.settings_as(DatingSettings), inputs.panel
        if inputs.spec.frequency != "quarterly":
            raise StudyError(f"This model is quarterly, but the data are {inputs.spec.frequency}.")
        series = inputs.extended.combine_first(
            pd.DataFrame(inputs.checks) if inputs.checks else panel
        )
        names = [str(n) for n in dict.fromkeys([*panel, *series]) if str(n).endswith("ratio")]
        if GROWTH not in panel or not names:
            raise StudyError(
                f"The panel needs '{GROWTH}' (100 × the change in log real GDP) and a column whose "
                "name ends in 'ratio' (percent of a year's GDP, such as 'stock_ratio'). It has: "
                f"{', '.join(map(str, panel))}."
            )
        main = settings.ratio or names[0]
        for name in [main, *settings.smoothing]:
            if name not in (names if name == main else [*names, *inputs.spec.checks]):
                raise StudyError(unknown_name("ratio in these data called", name, names))
        blank = pd.PeriodIndex(
            [period(q, "quarterly", "start") for q in settings.missing], freq="Q"
        )
        series.loc[series.index.isin(blank)] = float("nan")

        cautions, counts = list(inputs.cautions), series.loc[panel.index].count()
        if len(blanked := panel.index.intersection(blank)):
            text = (
                f"The observations of {spell(blanked)} are treated as missing, in the trend and in "
                "the filter: the model's shocks cannot produce swings like the pandemic's."
            )
            cautions.append(Caution(Code.SAMPLE, text))
        others = [name for name in names if name != main and counts[name] >= MIN_QUARTERS]
        wanted = [name for name in inputs.spec.checks if name.endswith("ratio") and inputs.checks]
        if lacking := [n for n in dict.fromkeys([*names, *wanted]) if n not in [main, *others]]:
            text = (
                f"Not dated, because the data hold too little of them: {', '.join(lacking)}. "
                "Use --data live, or --data DIR with the series that the spec names."
            )
            cautions.append(Caution(Code.STAND_IN, text))
        return cls(inputs, settings, series, [main, *others], cautions)

    @property
    def panel(self) -> pd.DataFrame:
        """The sample as ``--panel`` reads it back: no blanks, and only ratios without gaps."""
        whole = self.inputs.panel.combine_first(self.series).loc[self.inputs.panel.index]
        return whole[[GROWTH, *self.ratios]].dropna(axis=1)

    def title(self, ratio: str) -> str:
        """Return a ratio's name for readers."""
        return label(ratio, self.inputs.labels)

    def choices(self, ratio: str) -> Measurement:
        """Return the measurement choices that the settings make for a ratio."""
        shared = self.settings.model_dump(include=set(Measurement.__dataclass_fields__))
        shared["smoothing"] = (_SMOOTHING | self.settings.smoothing).get(ratio, 1600)
        return Measurement(**shared)

    def sample(self, ratio: str, earlier: bool = False) -> pd.DataFrame:
        """Return GDP growth and one ratio. ``earlier`` takes the three-regime version's start."""
        first, last = self.inputs.panel.index[[0, -1]]
        if earlier:
            first = min(first, period(self.settings.three_regime_start, "quarterly", "start"))
        data = self.series.loc[first:last, [GROWTH, ratio]]
        both = data.dropna().index
        if len(both):  # A ratio may start late or end early; blanked quarters at the end stay.
            data = data.loc[both[0] : last if ratio in self.inputs.panel else both[-1]]
        return data

    def fit(self, model: GuerronHiranoJinnai, ratio: str, **changes: Any) -> GuerronHiranoJinnaiFit:
        """Date one ratio as the settings say, at the mode unless ``changes`` asks for draws."""
        arguments: dict[str, Any] = {"draws": 0, "jobs": 1, "level": self.settings.level} | vars(
            self.choices(ratio)
        )
        arguments |= changes
        return model.fit(
            self.sample(ratio, bool(arguments["third_regime"])), ratio=ratio, **arguments
        )


def load_data(options: Options) -> tuple[pd.DataFrame, list[Caution]]:
    """Return the panel that ``GuerronHiranoJinnai.fit`` takes, and its cautions."""
    observed = Observed.of(loading.load(SPEC, options))
    panel = observed.series.loc[observed.inputs.panel.index, [GROWTH, *observed.ratios]]
    return panel, observed.cautions
