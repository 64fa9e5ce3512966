"""Tang and Zhang (2021): firm dynamics with bubbles."""

from studies.registry import Lazy, Paper

PAPER = Paper(
    name="tang-zhang",
    citation="Tang and Zhang (2021)",
    model="tang-zhang",
    model_class=Lazy(__name__, "empirics.structural:TangZhang"),
    describe=Lazy(__name__, "._report:describe"),
    scorecard=Lazy(__name__, "._claims:scorecard"),
    calibrate=Lazy(__name__, "._report:calibrate"),
)
