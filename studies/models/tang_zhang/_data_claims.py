"""The claims of Tang and Zhang (2021, section 5) about US data."""

import numpy as np
import pandas as pd

from empirics.comparison import Comparison, compare
from empirics.structural import TangZhang
from empirics.var import BubbleVAR
from studies.inputs import loading
from studies.inputs.options import Options
from studies.models import scoring
from studies.models.scoring import Computed
from studies.models.tang_zhang import PUBLISHED_SVAR
from studies.shocks import command as shocks
from studies.shocks import robustness

_YEAR, _MEDIUM_RUN = 4, 20
_STRADDLES = (
    "The band of the data's effect on GDP includes zero, so the model's lines span zero and are "
    "hard to miss."
)


def _expands(path: pd.DataFrame) -> bool:
    """Whether GDP and firms rise, with the shock scaled as in figure 5 to raise the price."""
    sign = 1 if path["gap"].sum() > 0 else -1
    return bool((sign * path.loc[10, ["price", "gdp", "firms"]] > 0).all())


def _overlap(comparison: Comparison, name: str) -> tuple[bool, bool]:
    """Read figure 5's row for one measure of firms.

    The figure draws the model scaled to the lower and to the upper edge of the data's effect on
    GDP. Return whether the span of those lines meets the data's band at most horizons, and
    whether both edges are positive, as they are in the paper.
    """
    lower, upper = (edge.sel(shock="bubble") for edge in comparison.data.bands())
    unit = {"variable": "gdp", "horizon": TangZhang.counterpart.unit_horizon // _YEAR}
    scales = [float(edge.sel(unit)) for edge in (lower, upper)]
    lines = np.outer(scales, comparison.model.paths()[name])
    meets = (lines.min(axis=0) <= upper.sel(variable=name)) & (
        lines.max(axis=0) >= lower.sel(variable=name)
    )
    return bool(meets.mean() > 0.5), scales[0] > 0


def data_scorecard(options: Options) -> pd.DataFrame:
    """Check section 5 on the paper's series. With any stand-in, every row needs data."""
    data = loading.load("shocks", options)
    if data.stand_ins:
        return scoring.score(PUBLISHED_SVAR, {})
    fitted = shocks.fit(options, data, sign="impact")
    result, path = fitted.result, fitted.result.responses.paths("bubble")
    during = [
        result.shocks["bubble"].loc[a.asfreq("Q") - 1 : b.asfreq("Q")] for a, b in data.recessions
    ]
    claims: Computed = {
        "gdp_share": result.measure("shares", "bubble", "gdp", -1).estimate > 0.6,
        "firms_peak": path["firms"].max(),
        "firms_persist": (path["firms"].loc[_YEAR:] > path["firms"].max() / 2).all(),
        "expansion": (path.loc[_MEDIUM_RUN, ["price", "gdp", "tfp"]] > 0).all(),
        "significant": result.measure("responses", "bubble", "gdp", 10).lower > 0,
        "early_peak": max(path["price"].idxmax(), path["gap"].idxmax()) <= _YEAR,
        "hump": _YEAR < path["gdp"].idxmax() < len(path) - 1,
        "recessions": all(spell.min() < -1 for spell in during if len(spell)),
    }
    for discount in robustness.QUARTERLY_DISCOUNTS:
        other = BubbleVAR(data.panel, discount=discount, sign="impact").fit(0)
        claims[f"discount_{100 * discount:.0f}"] = _expands(other.responses.paths("bubble"))
    variants = {name: robustness.variant(name, data, result.model) for name in data.checks}
    each = {name: variant.fit(0).responses.paths("bubble") for name, variant in variants.items()}
    claims |= {
        name: _expands(each[name]) for name in ("vix", "ebp", "tbill", "risk_free") if name in each
    }
    # Annual counts are interpolated, so the short run is the first year and not the impact.
    stories = {
        "new_firms": (1, None),
        "entry_rate": (1, -1),
        "exits": (-1, 1),
        "exit_rate": (-1, None),
    }
    for name, (early, late) in stories.items():
        if name in each:
            firms = each[name][name]
            claims[name] = early * firms.loc[:_YEAR].mean() > 0 and (
                not late or late * firms.loc[_MEDIUM_RUN:].mean() > 0
            )
    degenerate = {}
    if stories.keys() <= each.keys():
        claims["gdp_robust"] = all(each[name]["gdp"][10] > 0 for name in stories)
        total, new = path["firms"], each["new_firms"]["new_firms"]
        claims["firms_outlast"] = total[_MEDIUM_RUN] / total.max() > new[_MEDIUM_RUN] / new.max()
        banded = {name: variants[name].fit(**fitted.drawing) for name in stories}
        model = TangZhang()
        overlaps, positive = zip(
            *(
                _overlap(compare(model, estimate.responses), name)
                for name, estimate in ({"firms": result} | banded).items()
            ),
            strict=True,
        )
        claims["model_inside"] = all(overlaps)
        if not all(positive):
            degenerate["model_inside"] = _STRADDLES
    return scoring.score(PUBLISHED_SVAR, claims, degenerate=degenerate)
