"""When was the economy in each regime, and what does a tightening do there?"""

from studies.registry import Gauge, Lazy, Method

METHOD = Method(
    name="regimes",
    gauge=Gauge(
        name="regimes",
        title="High finance (bull market)",
        measure="probability",
        unit="probability",
        meaning="The chance that the price and policy equations are in the regime of fast price "
        "growth, which is a bull market and not an overvaluation; it fires above one half.",
        place=20,
        state="high_finance",
        backtest_draws=2000,
        read=Lazy(__name__, "._uses:reading"),
    ),
    examinations=Lazy(__name__, "._uses:EXAMINATIONS"),
    evidence=Lazy(__name__, "._uses:evidence"),
)
