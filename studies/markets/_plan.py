"""What a spec's ``[settings]`` may say about many markets, and what follows from the asset."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from pydantic import Field

from empirics.var import BubbleVAR
from studies.inputs.spec import Names, Section, When

BUST_YEARS, CRISIS_YEARS = 5, 3


class Asset(NamedTuple):
    """The real fall in percent that makes a bust, and who borrows to hold the asset."""

    bust: float
    sector: str


ASSETS = {"stocks": Asset(30.0, "business"), "houses": Asset(15.0, "households")}


class MarketSettings(Section):
    """The keys of ``[settings]``. docs/methods/markets.md explains each."""

    asset: Literal["stocks", "houses"] = "stocks"
    threshold: float = Field(default=BubbleVAR.threshold, gt=0)
    lags: int | None = Field(default=None, ge=1, le=48)
    discount: float | Literal["yield"] | None = None
    stationary: Names = Field(default_factory=list)
    exclude: list[When] = Field(default_factory=list)
    explosive: Literal["ratio", "log_price", "price"] = "ratio"
    explosive_lags: int = Field(default=1, ge=0, le=24)
    min_window: int | None = Field(default=None, ge=3)
    min_duration: int | None = Field(default=None, ge=1)
    rule: Literal["bsadf", "dallasfed"] = "bsadf"
    warm_up: int = Field(default=15, ge=10)
    bust: float | None = Field(default=None, ge=1, lt=100)
    crises: str | None = None


@dataclass(frozen=True)
class Plan:
    """The settings of a run, the same for every market. ``year`` is the periods in one."""

    settings: MarketSettings
    year: int
    draws: int
    seed: int

    @property
    def sector(self) -> str:
        """Whose debt the R-zone looks at."""
        return ASSETS[self.settings.asset].sector

    @property
    def bust(self) -> float:
        """The real fall, in percent, that makes a bust."""
        return self.settings.bust or ASSETS[self.settings.asset].bust

    @property
    def warm_up(self) -> int:
        """The periods of data that the first replayed reading has."""
        return self.settings.warm_up * self.year

    @property
    def min_duration(self) -> int:
        """The shortest explosive episode: half a year, as at the Dallas Fed, or one period."""
        return self.settings.min_duration or max(self.year // 2, 1)
