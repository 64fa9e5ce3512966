"""Ciccarone et al. (2023): the Markov-switching OLG model, and the claims about their SVAR."""

from pathlib import Path

from studies.registry import Lazy, Paper

PUBLISHED = Path(__file__).with_name("published.toml")
PUBLISHED_SVAR = PUBLISHED.with_name("published_svar.toml")

PAPER = Paper(
    name="ciccarone",
    citation="Ciccarone et al. (2023)",
    model="ms-olg",
    model_class=Lazy(__name__, "empirics.structural:MsOlg"),
    describe=Lazy(__name__, "._report:describe"),
    scorecard=Lazy(__name__, "._claims:scorecard"),
    estimate=Lazy(__name__, "._estimate:estimate"),
)
