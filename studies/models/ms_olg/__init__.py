"""Ciccarone et al. (2023): the Markov-switching OLG model, and the claims about their SVAR."""

from studies.registry import Lazy, Paper

PAPER = Paper(
    name="ciccarone",
    citation="Ciccarone et al. (2023)",
    model="ms-olg",
    model_class=Lazy(__name__, "empirics.structural:MsOlg"),
    describe=Lazy(__name__, "._report:describe"),
    scorecard=Lazy(__name__, "._claims:scorecard"),
    estimate=Lazy(__name__, "._estimate:estimate"),
)
