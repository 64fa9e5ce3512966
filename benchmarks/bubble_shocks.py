"""The bootstrap beside puremacro and statsmodels; the sweep; and max-FEV on simulated samples."""

import tracemalloc

import numpy as np
import pandas as pd
from _measure import Times, shared, show, timed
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
contestants = {
    "The default bootstrap and its bands, all cores": (lambda: model.fit().responses.bands(), 5),
    "The same on one core": (lambda: model.fit(jobs=1).responses.bands(), 5),
    "puremacro: plain bootstrap, one shock": (lambda: identify_maxshare(values, **peer), 1),
    "statsmodels: Monte Carlo bands, Cholesky": (
        lambda: VAR(values).fit(4).irf_errband_mc(orth=True, repl=2000, steps=40),
        1,
    ),
}
# They take turns, so that all meet the same load on the machine.
rounds = [[timed(*each) for each in contestants.values()] for _ in range(5)]
runs = dict(zip(contestants, map(Times._make, np.median(rounds, axis=0)), strict=True))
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
