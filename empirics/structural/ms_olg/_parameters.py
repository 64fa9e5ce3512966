"""The calibration of section 3.4 and Table 2. A period is a year."""

import math

from empirics.structural.model import Parameter

_UNIT, _INSIDE, _FROM_ZERO = (0.0, 1.0), (0.01, 0.99), (0.0, math.inf)
_REACTION, _SMOOTHING = (0.0, 100.0), (0.0, 0.99)

# fmt: off
PARAMETERS = (
    Parameter("discount", 0.96, "published", "discount factor, β", (0.01, 1.0), alias="beta"),
    Parameter("capital_share", 0.33, "published", "capital share, α", (0.01, 0.9), alias="alpha"),
    Parameter("depreciation", 0.1, "published", "depreciation rate, δ_K", _UNIT, alias="delta"),
    Parameter("saver_curvature", 0.2, "published",
              "savers' inverse elasticity of substitution, γ_s", (0.02, 1.0), alias="gamma_s"),
    Parameter("pledgeable_share", 0.03, "published",
              "share of capital income that is collateral, φ", (1e-6, 0.99), alias="phi"),
    Parameter("growth", 1.02, "inferred", "gross trend growth, g (printed as g_s)", (0.5, 3.0),
              alias="g"),
    Parameter("bequest_weight", 42.0, "inferred", "weight on bequests, η (printed as β_beq)",
              (0.01, 1e6), alias="eta"),
    Parameter("demand_elasticity", 42.0, "inferred",
              "elasticity between goods, ε, from μ = 1 − 1/42", (1.01, 1e6), alias="epsilon"),
    Parameter("productivity", 1.0, "assumed", "scale of output, A; moves levels only", (0.01, 100)),
    Parameter("updating_share", 0.3, "assumed",
              "share of firms that update their information each year, λ", _INSIDE),
    Parameter("information_lags", 16, "assumed", "age of the oldest information, in years, J",
              (1, 40)),
    Parameter("high_to_low", 0.1834, "published",
              "yearly probability of leaving high finance", _UNIT),
    Parameter("low_to_high", 0.4205, "published",
              "yearly probability of leaving low finance", _UNIT),
    Parameter("new_bubble_high", 0.014, "published", "new bubbles over output in high finance, ω",
              _UNIT, alias="omega_high"),
    Parameter("new_bubble_low", 0.0, "published", "new bubbles over output in low finance, ω",
              _UNIT, alias="omega_low"),
    Parameter("smoothing_high", 0.379, "published", "policy persistence in high finance, ρ_i",
              _SMOOTHING, alias="rho_high"),
    Parameter("smoothing_low", 0.198, "published", "policy persistence in low finance, ρ_i",
              _SMOOTHING, alias="rho_low"),
    Parameter("inflation_reaction_high", 0.866, "published",
              "reaction to inflation in high finance, δ_π", _REACTION, alias="delta_pi_high"),
    Parameter("inflation_reaction_low", 1.531, "published",
              "reaction to inflation in low finance, δ_π", _REACTION, alias="delta_pi_low"),
    Parameter("leaning_high", 0.2, "assumed",
              "reaction to the bubble in high finance, δ_q (Table 2 prints 2)", _REACTION,
              alias="delta_q_high"),
    Parameter("leaning_low", 0.0, "published", "reaction to the bubble in low finance, δ_q",
              _REACTION, alias="delta_q_low"),
    Parameter("policy_shock_sd", 0.01, "published", "standard deviation of the policy shock, σ_i",
              (1e-6, 1.0), alias="sigma_i"),
    Parameter("measurement_error", 0.05, "assumed",
              "standard deviation of the noise in simulated series, in percent", _FROM_ZERO),
    Parameter("bubble_switches", True, "published",
              "whether ω switches in simulations; if false, only the policy rule does"),
    Parameter("allow_indeterminacy", False, "assumed",
              "use the solution without sunspots where the stable one is not unique"),
)
# fmt: on
