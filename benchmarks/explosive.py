"""Critical values of the explosive-root tests beside pyexuber, and a very long series."""

import tracemalloc

import exuber
import numpy as np
import pandas as pd
from _measure import show, timed

from empirics.dating import Explosive

walk = pd.Series(np.random.default_rng(0).standard_normal(17_000).cumsum())
short = Explosive(walk[:1680], 90)
short.fit(20)
ours = timed(lambda: short.fit(500, jobs=1), 3)
theirs = timed(lambda: exuber.radf_mc_cv(1680, 90, nrep=500, seed=0), 1)
show("500 samples of 1,680 on one core", ours)
show("pyexuber", theirs)
print(f"Per CPU second: {theirs.cpu / ours.cpu:.1f} times as fast")
for length in (1700, 17_000):
    tracemalloc.start()
    show(f"200 samples of {length:,}", timed(lambda n=length: Explosive(walk[:n]).fit(200), 1))
    print(f"  Peak memory: {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB")
    tracemalloc.stop()
