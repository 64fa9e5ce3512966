"""The claims of Tang and Zhang (2021, section 5) about US data."""

import pandas as pd

from empirics.comparison import compare
from empirics.structural import TangZhang
from empirics.var import BubbleVAR
from studies.inputs import loading
from studies.inputs.options import Options
from studies.models import scoring
from studies.models.scoring import Computed
from studies.models.tang_zhang import PUBLISHED_SVAR
from studies.shocks import command as shocks
from studies.shocks import robustness
from studies.shocks.uses import with_checks

_YEAR, _MEDIUM_RUN = 4, 20


def _expands(path: pd.DataFrame) -> bool:
    """Whether GDP and firms rise, with the shock scaled as in figure 5 to raise the price."""
    sign = 1 if path["gap"].sum() > 0 else -1
    return bool((sign * path.loc[10, ["price", "gdp", "firms"]] > 0).all())


def data_scorecard(options: Options) -> pd.DataFrame:
    """Check section 5 on the paper's series. With any stand-in, every row needs data."""
    data = loading.load("shocks", options)
    if data.stand_ins:
        return scoring.score(PUBLISHED_SVAR, {})
    fitted = shocks.fit(options, data)
    result, path = fitted.result, fitted.result.responses.paths("bubble")
    during = [
        result.shocks["bubble"].loc[a.asfreq("Q") - 1 : b.asfreq("Q")] for a, b in data.recessions
    ]
    found: Computed = {
        "gdp_share": result._bubble("shares", "gdp", -1)[0] > 0.6,
        "firms_peak": path["firms"].max(),
        "firms_persist": (path["firms"].loc[_YEAR:] > path["firms"].max() / 2).all(),
        "expansion": (path.loc[_MEDIUM_RUN, ["price", "gdp", "tfp"]] > 0).all(),
        "significant": result._bubble("responses", "gdp", 10)[1] > 0,
        "early_peak": max(path["price"].idxmax(), path["gap"].idxmax()) <= _YEAR,
        "hump": _YEAR < path["gdp"].idxmax() < len(path) - 1,
        "recessions": all(own.min() < -1 for own in during if len(own)),
    }
    for discount in robustness.QUARTERLY_DISCOUNTS:
        other = BubbleVAR(data.panel, discount=discount).fit(0)
        found[f"discount_{100 * discount:.0f}"] = _expands(other.responses.paths("bubble"))
    each = {
        name: robustness.variant(name, data, result.model).fit(0).responses.paths("bubble")
        for name in data.checks
    }
    found |= {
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
            own = each[name][name]
            found[name] = early * own.loc[:_YEAR].mean() > 0 and (
                not late or late * own.loc[_MEDIUM_RUN:].mean() > 0
            )
    if stories.keys() <= each.keys():
        found["gdp_robust"] = all(each[name]["gdp"][10] > 0 for name in stories)
        total, new = path["firms"], each["new_firms"]["new_firms"]
        found["firms_outlast"] = total[_MEDIUM_RUN] / total.max() > new[_MEDIUM_RUN] / new.max()
    model = TangZhang()
    fit = with_checks(compare(model, result.responses), model, fitted).fit.set_index("variable")
    if stories.keys() <= set(fit.index):
        found["model_inside"] = (fit.loc[["firms", *stories], "inside"] > 0.5).all()
    return scoring.score(PUBLISHED_SVAR, found)
