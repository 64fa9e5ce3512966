"""Miao, Wang and Xu (2012): stock-market bubbles and business cycles."""

from pathlib import Path

from studies.registry import Gauge, Lazy, Paper

PUBLISHED = Path(__file__).with_name("published.toml")

PAPER = Paper(
    name="miao-wang-xu",
    citation="Miao, Wang and Xu (2012)",
    model="miao-wang-xu",
    model_class=Lazy(__name__, "empirics.structural:MiaoWangXu"),
    describe=Lazy(__name__, "._report:describe"),
    scorecard=Lazy(__name__, "._claims:scorecard"),
    estimate=Lazy(__name__, "._estimate:estimate"),
    load_data=Lazy(__name__, "._data:load_data"),
    gauge=Gauge(
        name="miao-wang-xu",
        title="Miao-Wang-Xu bubble component",
        measure="bubble",
        unit="log points",
        meaning="How far the price stands above the value of firms' capital in an estimated "
        "business-cycle model; it fires when its whole band is above the model's usual bubble.",
        place=40,
        read=Lazy(__name__, "._estimate:reading"),
    ),
)
