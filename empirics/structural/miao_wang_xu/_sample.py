"""The five observed series of section 4, checked and centred."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from empirics.core.cautions import Caution, Code, coded, warn
from empirics.core.checks import unknown_name
from empirics.core.panel import checked_quarters, warn_about_units
from empirics.core.types import Array
from empirics.errors import EmpiricsError
from empirics.structural.miao_wang_xu._equations import OBSERVED
from empirics.structural.miao_wang_xu.parameters import HOURS

Means = Literal["auto", "model", "sample"]

FEWEST_QUARTERS = 24


def model_means(p: Any) -> Array:
    """Return the constants of the measurement equations, in percent."""
    return 100 * np.log([p.growth, p.growth, p.growth, 1 / p.ist_growth, HOURS])


@dataclass(frozen=True, eq=False)
class Sample:
    """Data as the filter takes them.

    Attributes
    ----------
    panel : DataFrame
        The five series, in percent.
    means : Series
        What is subtracted from each.
    demeaned : bool
        Whether those are the sample's means rather than the model's constants.
    centred : ndarray
        The differences, as fractions. These are the units of the paper's likelihood.
    odd_units : tuple of Caution
        Doubts about the panel's units.
    """

    panel: pd.DataFrame
    means: pd.Series
    demeaned: bool
    centred: Array
    odd_units: tuple[Caution, ...]

    @classmethod
    def of(cls, panel: pd.DataFrame, p: Any, means: Means) -> "Sample":
        """Check a panel and centre it, as ``MiaoWangXu.fit`` describes."""
        if means not in ("auto", "model", "sample"):
            raise EmpiricsError(unknown_name("choice of means", means, ["auto", "model", "sample"]))
        panel = checked_quarters(panel, OBSERVED, FEWEST_QUARTERS)
        constants = pd.Series(model_means(p), OBSERVED)
        # Hours are nearly a random walk, so their mean is no more precise than one observation.
        errors = panel.std() / np.sqrt(panel.count().mask(panel.columns == "hours", 1))
        distant = bool((abs(panel.mean() - constants) > 4 * errors).any())
        demeaned = means == "sample" or (means == "auto" and distant)
        chosen = panel.mean() if demeaned else constants
        centred = np.ascontiguousarray((panel - chosen) / 100)
        return cls(panel, chosen, demeaned, centred, _warn_about_units(panel))


def _warn_about_units(panel: pd.DataFrame) -> tuple[Caution, ...]:
    cautions = warn_about_units(panel, [], [], growth=OBSERVED[:-1])
    texts = []
    if not 0.3 < (spread := panel["stock_price_growth"].std()) < 30:
        texts.append(
            f"'stock_price_growth' has a standard deviation of {spread:.3g}. The series must be "
            "percent changes per quarter, not fractions, annual rates or levels."
        )
    if (step := panel["hours"].diff().std()) < 0.05:
        texts.append(
            f"'hours' typically moves by {step:.2g} in a quarter, which does not look like "
            "100 × log. Check its transform."
        )
    for caution in coded(Code.UNITS, texts):
        warn(caution)
        cautions.append(caution)
    return tuple(cautions)
