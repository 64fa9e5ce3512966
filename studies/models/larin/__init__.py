"""Larin (2016): the life-cycle economy with bubbles."""

from pathlib import Path

from studies.registry import Lazy, Paper

PUBLISHED = Path(__file__).with_name("published.toml")

PAPER = Paper(
    name="larin",
    citation="Larin (2016)",
    model="larin",
    model_class=Lazy(__name__, "empirics.structural:Larin"),
    describe=Lazy(__name__, "._report:describe"),
    scorecard=Lazy(__name__, "._claims:scorecard"),
    describes_data=True,
)
