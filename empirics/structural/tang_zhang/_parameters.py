"""Table 1, the shocks of appendix E, and the settings of the solution."""

import math

from empirics.structural.model import Parameter as P
from empirics.structural.model import Value

CALIBRATIONS: dict[str, dict[str, Value]] = {
    "proper": {
        "initial_bubble": 6.0,
        "entrant_shift": 0.0,
        "fine_productivity_states": 21,
        "fine_capital_points": 60,
    }
}
"""A small bubble gives table 2's P/E ratios with no ceiling, and entrants as productive as
incumbents make consumption positive. Small bubbles need 26 sizes, hence the coarser fine grid."""

# fmt: off
ECONOMY = (
    P("returns_to_scale", 0.65, "published", "Elasticity of output to capital, α",
      (0.05, 0.9), alias="alpha"),
    P("productivity_persistence", 0.7, "published", "Persistence of a firm's log productivity, ρ",
      (0, 0.99), alias="rho"),
    P("productivity_volatility", 0.38, "published", "S.d. of its innovations, σ",
      (0.01, 1), alias="sigma"),
    P("depreciation", 0.1, "published", "Depreciation per year, δ", (0, 0.9), alias="delta"),
    P("discount", 0.98, "published", "Discount factor, β; the return R is 1/β",
      (0.5, 0.998), alias="beta"),
    P("growth", 0.0281, "published", "Growth of the population per year, g", (0, 1), alias="g"),
    P("entrant_shift", 1.63, "published", "Entrants' shortfall in log productivity, in s.d., m",
      (-5, 5), alias="m"),
    P("initial_bubble", 443.57, "published", "A new firm's bubble, B0; 0 for no bubbles",
      (0, 1e9), alias="b0"),
    P("fixed_cost", 15.57, "published", "Fixed cost of production, c_f", (0, 1e9), alias="c_f"),
    P("fixed_adjustment_cost", 8.6e-4, "published", "Fixed cost of adjusting capital, c_0",
      (0, 1), alias="c_0"),
    P("convex_adjustment_cost", 0.039, "published", "Quadratic cost of adjusting capital, c_1",
      (0, 1), alias="c_1"),
    P("bubble_survival", 0.92, "published",
      "Chance that a bubble lasts another year, and that a project has one, p_b",
      (0, 0.999), alias="p_b"),
    P("technology", 1.0, "inferred", "Common productivity, A", (0.01, 100), alias="A"),
    P("bubble_ceiling", math.inf, "assumed",
      "Largest bubble on one firm; inf keeps the paper's equation 21", (0, math.inf),
      alias="ceiling"),
)
PARAMETERS = (
    *ECONOMY,
    P("fixed_exit_rate", 0.0, "published",
      "If positive, this share of firms exits each year and every project enters, whatever their "
      "value; 0 lets them choose", (0, 0.5)),
    P("calibration", "table1", "published",
      "Table 1, or two changes to it that make the path a proper equilibrium",
      choices=("table1", "proper")),
    P("shock_persistence", 0.5, "published", "Persistence of the three aggregate shocks, ρ_p",
      (0, 0.95), alias="rho_p"),
    P("bubble_volatility", 0.01, "assumed", "S.d. of innovations to p_b", (1e-6, 0.2)),
    P("tfp_volatility", 0.0, "inferred",
      "S.d. of innovations to log A; 0 takes it from the variance shares", (0, 0.2)),
    P("rate_volatility", 0.0, "inferred",
      "S.d. of innovations to log R; 0 takes it from the variance shares", (0, 0.2)),
    P("bubble_share", 60.0, "published",
      "Bubble shocks' weight in output's forecast-error variance at 40 years", (0.01, 100)),
    P("tfp_share", 25.0, "published", "TFP shocks' weight in it", (0.01, 100)),
    P("rate_share", 10.0, "published", "Discount-rate shocks' weight in it", (0.01, 100)),
    P("measurement_error", 0.04, "published",
      "S.d. of the error in simulated series, over that of discount-rate shocks", (0, 100)),
    P("tfp_measure", "solow", "inferred", "The series tfp: the Solow residual, or A itself",
      choices=("solow", "technology")),
    P("dividend_measure", "earnings", "assumed",
      "The series dividend: output less the fixed cost, or that less investment and its costs",
      choices=("earnings", "payout")),

    P("productivity_states", 9, "published", "Rouwenhorst states", (3, 101)),
    P("capital_points", 90, "published", "Points of the geometric capital grid", (20, 1000)),
    P("capital_max", 5000.0, "assumed", "Top of that grid; raised if firms reach it", (10, 1e12)),
    P("smoothing", 0.0, "assumed",
      "Scale of logistic entry and exit, in goods; 0 for sharp choices on the grid", (0, 100)),
    P("fine_productivity_states", 41, "assumed",
      "Rouwenhorst states behind linear responses and simulations", (3, 101)),
    P("fine_capital_points", 120, "assumed", "Capital points behind them", (20, 1000)),
    P("fine_smoothing", 0.5, "assumed", "Smoothing behind them", (0, 100)),
)
# fmt: on
