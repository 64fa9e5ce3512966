"""The bootstrap beside puremacro and statsmodels; the sweep; and max-FEV on simulated samples."""

import tracemalloc

import pandas as pd
from _measure import shared, show, timed
from puremacro.var.identify.maxshare import identify_maxshare
from statsmodels.tsa.api import VAR

from empirics.comparison import recover
from empirics.structural import TangZhang
from empirics.var import BubbleVAR, sweep
from studies.inputs import loading
from studies.inputs.options import Options

data = loading.load("shocks", Options(data=str(shared() / "data"), end="2017Q4"))
model, values = BubbleVAR(data.panel), data.panel.to_numpy()
print(f"{values.shape[1]} variables, {len(values)} quarters, 4 lags, 40 horizons, 2,000 draws")
peer = {"p": 4, "target_idx": 3, "max_fev_at": 41, "horizon": 40, "n_bootstrap": 2000}
runs = {
    "The default bootstrap and its bands, all cores": timed(lambda: model.fit().responses.bands()),
    "The same on one core": timed(lambda: model.fit(jobs=1).responses.bands()),
    "puremacro: plain bootstrap, one shock": timed(lambda: identify_maxshare(values, **peer), 3),
    "statsmodels: Monte Carlo bands, Cholesky": timed(
        lambda: VAR(values).fit(4).irf_errband_mc(orth=True, repl=2000, steps=40), 1
    ),
}
for name, times in runs.items():
    show(name, times)
both, one, puremacro, statsmodels = (times.wall for times in runs.values())
print(f"Against puremacro: {puremacro / both:.1f} times as fast; {puremacro / one:.1f} on one core")
print(f"Against statsmodels: {statsmodels / both:.1f} times; {statsmodels / one:.1f} on one core")

starts, ends = (
    pd.period_range(a, periods=n, freq="Q") for a, n in (("1978Q1", 20), ("2005Q3", 50))
)
show(
    "1,000 specifications, each its own fit",
    timed(lambda: sweep(model, starts=starts, ends=ends), 3),
    2,
)
for draws in (2000, 20_000):
    tracemalloc.start()
    model.fit(draws)
    print(f"Peak memory for {draws:,} draws: {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB")
    tracemalloc.stop()

economy = TangZhang()
economy.simulate()
show("Max-FEV on 1,000 simulated samples", timed(lambda: recover(economy), 3), 10)
