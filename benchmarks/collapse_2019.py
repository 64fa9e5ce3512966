"""Why the bubble shock's share of GDP collapses when the sample runs to 2019Q4.

The VAR has two jobs: it defines the gap, and it propagates shocks. Each is taken from either
sample in turn. Then the discount factor is varied on the longer sample.
"""

from dataclasses import replace

from _measure import shared

from empirics.var import BubbleVAR
from studies.inputs import loading
from studies.inputs.options import Options

panel = loading.load("shocks", Options(data=str(shared() / "data"))).extended
fits = {end: BubbleVAR(panel.loc[:end]).fit(0) for end in ("2016Q4", "2019Q4")}
stacks = {end: fit._identification.point_stack() for end, fit in fits.items()}

for dynamics, fit in fits.items():
    for definition, other in stacks.items():
        effects = fit._identification.effects(replace(stacks[dynamics], derived=other.derived))
        share = effects.at("shares", "bubble", "gdp")[0, -1]
        print(f"Dynamics to {dynamics}, gap as defined to {definition}: share of GDP {share:.1%}")

direction = fits["2016Q4"]._point.directions.vectors[0, :, -1]
for end, fit in fits.items():
    price, fundamental = (
        stacks[end].path_of(name, 0)[0, 0] @ direction for name in ("price", "fundamental")
    )
    weight = 1 / (1 - 0.98 * fit.largest_root)
    print(
        f"To {end}: largest root {fit.largest_root:.3f}, weight {weight:.0f}; the 2016 shock moves "
        f"the price by {price:.1f} and the fundamental by {fundamental:.1f}; "
        f"news takes {fit.diagnostics['news_share_of_gap']:.0%} of the gap"
    )
for discount in (0.98, 0.97, 0.95, 0.75):
    fit = BubbleVAR(panel.loc[:"2019Q4"], discount=discount).fit(0)
    share = fit.headline_measures()["gdp_share"].estimate
    print(f"To 2019Q4 with a discount factor of {discount}: share of GDP {share:.1%}")
