"""The two forms on US data, what a fit costs, and remedies for the ratio form's weak points."""

from unittest import mock

import numpy as np
import pandas as pd
from _measure import shared, timed

from data_sources import open_source
from empirics.comparison import recover
from empirics.core.cautions import collecting
from empirics.structural import Larin, TangZhang
from empirics.var import BubbleVAR, _conjugate
from studies.inputs import loading
from studies.inputs.options import Options

SAMPLES = 40
us = loading.load("shocks", Options(data=str(shared() / "data"))).extended.loc[:"2019"]


def on_us_data(panel: pd.DataFrame, **settings: object) -> dict[str, float]:
    """Fit the samples to 2016 and to 2019, and compare them."""
    first, second = (BubbleVAR(panel.loc[:end], **settings).fit(0) for end in ("2016", "2019"))
    return {
        "gap correlation": first.gap.corr(second.gap),
        "shock correlation": first.shocks["bubble"].corr(second.shocks["bubble"]),
        "last gap, to 2016": first.gap.iloc[-1],
        "last gap, to 2019": second.gap.iloc[-1],
        "GDP share, to 2016": first.headline_measures()["gdp_share"].estimate,
        "GDP share, to 2019": second.headline_measures()["gdp_share"].estimate,
        "gap in 2009Q4": second.gap["2009Q4"],
        "gap in 2010Q1": second.gap["2010Q1"],
    }


def in_models(**settings: object) -> dict[str, float]:
    """Return the median correlation with the true gap in the two models that pull apart."""
    recoveries = {
        type(model).__name__: recover(model, SAMPLES, form="ratio", **settings)
        for model in (Larin(), TangZhang())
    }
    return {name: each.samples["gap_correlation"].median() for name, each in recoveries.items()}


def with_likeliest_scale(data, persistence, _):
    """Choose the prior's scale for the covariance by marginal likelihood, with its tightness."""
    usual, n = usual_prior(data, persistence, 1.0), len(persistence)
    grid, candidates = np.geomspace(0.02, 20, 30), []
    log_hyperprior = (0.2 * np.log(grid) - grid) / 0.3123
    for factor in np.geomspace(1e-3, 1, 7):
        prior = _conjugate.Minnesota(usual.mean, factor * usual.scales, factor)
        density = _conjugate.log_evidence(data, prior, grid) + log_hyperprior
        density += n * (n + 2) * np.log(factor)
        tightness = factor * grid[density.argmax()]
        candidates.append(
            (density.max(), _conjugate.Minnesota(prior.mean, prior.scales, tightness))
        )
    return max(candidates, key=lambda candidate: candidate[0])[1]


source, usual_prior = open_source("bundled"), _conjugate.Minnesota.of
earnings, dividends = (source.get(f"shiller:{name}").values for name in "ED")
by_quarter = pd.DataFrame({"e": earnings, "d": dividends}).groupby(lambda m: m.asfreq("Q")).mean()
cover = 100 * np.log(by_quarter["e"] / by_quarter["d"]).reindex(us.index)
ratio = {"form": "ratio"}
with collecting():
    rows = {
        "levels": on_us_data(us),
        "ratio": on_us_data(us, **ratio) | in_models(),
        "least squares": on_us_data(us, **ratio, shrinkage="none") | in_models(shrinkage="none"),
        "discount from the yield": on_us_data(us, **ratio, discount="yield"),
        "earnings' growth": on_us_data(us.assign(e=us["dividend"] + cover), **ratio),
        "earnings over dividends": on_us_data(us.assign(e=cover), **ratio, stationary="e"),
        "dividends over GDP": on_us_data(
            us.assign(gdp=us["dividend"] - us["gdp"]), **ratio, stationary="gdp"
        ),
    }
    with mock.patch.object(_conjugate.Minnesota, "of", with_likeliest_scale):
        rows["likeliest scale"] = on_us_data(us, **ratio) | in_models()
print(pd.DataFrame(rows).round(3).to_string())

levels, shrunk = (
    timed(BubbleVAR(us.loc[:"2016"], form=form).fit, 3) for form in ("levels", "ratio")
)
print(f"2,000 draws of the ratio form take {shrunk.cpu / levels.cpu:.2f} of the levels' CPU time")
