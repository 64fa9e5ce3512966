"""Tang and Zhang (2021): firm dynamics with bubbles."""

from pathlib import Path

from studies.registry import Lazy, Paper

PUBLISHED = Path(__file__).with_name("published.toml")
PUBLISHED_SVAR = PUBLISHED.with_name("published_svar.toml")

PAPER = Paper(
    name="tang-zhang",
    citation="Tang and Zhang (2021)",
    model="tang-zhang",
    model_class=Lazy(__name__, "empirics.structural:TangZhang"),
    describe=Lazy(__name__, "._report:describe"),
    scorecard=Lazy(__name__, "._claims:scorecard"),
    calibrate=Lazy(__name__, "._report:calibrate"),
    alternatives=(("Proper equilibrium", ("calibration=proper",)),),
)
