"""Model against data: responses, moments, matching, and recovery of the truth in simulations."""

from empirics.comparison._compare import Comparison, compare
from empirics.comparison._dating import recover_explosive
from empirics.comparison._match import Match
from empirics.comparison._matching import match_responses
from empirics.comparison._moments import hp_moments
from empirics.comparison._recovery import Recovery, recover
from empirics.comparison._regimes import recover_regimes

__all__ = [
    "Comparison",
    "Match",
    "Recovery",
    "compare",
    "hp_moments",
    "match_responses",
    "recover",
    "recover_explosive",
    "recover_regimes",
]
