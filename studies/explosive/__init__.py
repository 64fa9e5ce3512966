"""When did a series grow explosively?"""

from studies.registry import Gauge, Lazy, Method

METHOD = Method(
    name="explosive",
    gauge=Gauge(
        name="explosive",
        title="Explosive price-dividend ratio",
        measure="BSADF",
        signal="bsadf",
        unit="t ratio",
        meaning="Whether the ratio has lately been growing faster than a random walk can, "
        "whatever its level; it fires during a lasting rise above the critical value.",
        place=50,
        backtest_draws=300,
        read=Lazy(__name__, "._uses:reading"),
    ),
    examinations=Lazy(__name__, "._uses:EXAMINATIONS"),
)
