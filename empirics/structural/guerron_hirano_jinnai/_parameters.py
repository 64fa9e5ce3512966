"""The calibration, reconstructed from the online appendix. A period is a quarter."""

from empirics.structural.model import Parameter

_CHANCE, _ROOT = (1e-6, 0.999), (-0.999, 0.999)

PARAMETERS = (
    Parameter("liquidity", 0.19, "published", "saleable share of capital, φ", (0.001, 0.99),
              alias="phi"),
    Parameter("discount", 0.99, "assumed", "discount factor, β", (0.5, 0.9999), alias="beta"),
    Parameter("capital_share", 0.33, "assumed", "capital's share of output, α", (0.05, 0.95),
              alias="alpha"),
    Parameter("investors", 0.06, "assumed", "share of members who can invest, π",
              (0.001, 0.95), alias="pi"),
    Parameter("utilization_elasticity", 0.33, "assumed", "elasticity of δ'(u), ζ", (0.01, 100),
              alias="zeta"),
    Parameter("birth", 0.015, "assumed", "quarterly chance that a bubble appears, σ_f",
              _CHANCE, alias="sigma_f"),
    Parameter("burst", 0.015, "assumed", "quarterly chance that it bursts, σ_b", _CHANCE,
              alias="sigma_b"),
    Parameter("collapse", 1.0, "published", "share of the bubbly asset lost in a burst, δ_M",
              (0, 1), alias="delta_m"),
    Parameter("bubbles", True, "published", "false selects the bubbleless equilibrium"),
    Parameter("loose_growth", 1.02, "assumed", "gross annual growth in the loose economy",
              (0.8, 1.5)),
    Parameter("loose_depreciation", 0.05, "assumed", "quarterly depreciation there, δ(1)",
              (0.001, 0.9)),
    Parameter("loose_hours", 0.27, "assumed", "a worker's hours there, l", (0.01, 0.95)),
    Parameter("productivity_persistence", 0.9, "published", "autocorrelation of a, ρ_a", _ROOT,
              alias="rho_a"),
    Parameter("preference_persistence", 0.5, "published", "autocorrelation of d, ρ_d", _ROOT,
              alias="rho_d"),
    Parameter("productivity_sd", 0.37, "assumed", "innovation to a in simulations, %",
              (0, 20), alias="sigma_a"),
    Parameter("preference_sd", 5.4, "assumed", "innovation to d in simulations, %", (0, 50),
              alias="sigma_d"),
    Parameter("measurement_error", 0.1, "assumed", "noise in simulated logs, %", (0, 20)),
)  # fmt: skip
