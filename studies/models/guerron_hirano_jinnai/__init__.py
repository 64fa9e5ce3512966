"""Guerron-Quintana, Hirano and Jinnai (2023): recurrent bubbles and growth."""

from pathlib import Path

from studies.registry import Gauge, Lazy, Paper

PUBLISHED = Path(__file__).with_name("published.toml")

PAPER = Paper(
    name="guerron-hirano-jinnai",
    citation="Guerron-Quintana, Hirano and Jinnai (2023)",
    model="guerron-hirano-jinnai",
    model_class=Lazy(__name__, "empirics.structural:GuerronHiranoJinnai"),
    describe=Lazy(__name__, "._report:describe"),
    scorecard=Lazy(__name__, "._claims:scorecard"),
    estimate=Lazy(__name__, "._estimate:estimate"),
    load_data=Lazy(__name__, "._data:load_data"),
    gauge=Gauge(
        name="guerron-hirano-jinnai",
        title="Guerron-Quintana et al. bubbly regime",
        measure="probability",
        unit="probability",
        meaning="The chance that growth and the ratio of the stock market to GDP are both as high "
        "as their model says a bubble makes them; it fires above one half.",
        place=30,
        backtest_draws=0,
        read=Lazy(__name__, "._estimate:reading"),
    ),
)
