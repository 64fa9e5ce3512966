"""How much of the price is bubble, what are the bubble shocks, and what do they do?"""

from studies.registry import Gauge, Lazy, Method

METHOD = Method(
    name="shocks",
    gauge=Gauge(
        name="gap",
        title="Gap over the fundamental",
        measure="gap",
        signal="gap",
        unit="log points",
        meaning="How far the price stands above the present value of forecast dividends, against "
        "its own average; it fires when that gap is likely to exceed its threshold.",
        place=10,
        backtest_draws=0,
        read=Lazy(__name__, ".uses:reading"),
    ),
    examinations=Lazy(__name__, ".uses:EXAMINATIONS"),
    settings=("form", "sign"),
    evidence=Lazy(__name__, ".uses:evidence"),
)
