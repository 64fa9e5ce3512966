"""Why the bubble shock's share of GDP collapses when the sample runs to 2019Q4.

The VAR has two jobs: it defines the gap, and it propagates shocks. Each is taken from either
sample in turn. Then the discount factor is varied on the longer sample.
"""

import numpy as np
from _measure import shared

from empirics.core import algebra
from empirics.var import BubbleVAR, _max_share
from studies.inputs import loading
from studies.inputs.options import Options

panel = loading.load("shocks", Options(data=str(shared() / "data"))).extended
fits = {end: BubbleVAR(panel.loc[:end]).fit(0) for end in ("2016Q4", "2019Q4")}
gdp = list(panel).index("gdp")

for dynamics, fit in fits.items():
    state = algebra.propagate(fit._estimate.slopes, fit._point.factor, 40)
    for definition, other in fits.items():
        form = _max_share.over_horizons(other._point.gap_weights @ state, "variance")
        bubble = _max_share.leading(form, fit._point.directions[:, :2])[1][:, 0]
        share = np.sum((state[:, gdp] @ bubble) ** 2) / np.sum(state[:, gdp] ** 2)
        print(f"Dynamics to {dynamics}, gap as defined to {definition}: share of GDP {share:.1%}")

direction = fits["2016Q4"]._point.directions[:, -1]
for end, fit in fits.items():
    impact = fit._point.factor @ direction
    gap = fit._point.gap_weights @ algebra.propagate(fit._estimate.slopes, impact[:, None], 8)
    weight = 1 / (1 - 0.98 * fit.largest_root)
    print(
        f"To {end}: largest root {fit.largest_root:.3f}, weight {weight:.0f}; the 2016 shock moves "
        f"the price by {impact[3]:.1f} and the fundamental by {impact[3] - gap[0, 0]:.1f}; "
        f"news takes {fit.diagnostics['news_share_of_gap']:.0%} of the gap"
    )
for discount in (0.98, 0.97, 0.95, 0.75):
    share = (
        BubbleVAR(panel.loc[:"2019Q4"], discount=discount).fit(0)._bubble("shares", "gdp", -1)[0]
    )
    print(f"To 2019Q4 with a discount factor of {discount}: share of GDP {share:.1%}")
