"""A report's cautions as its first screen shows them: the gravest first, and stand-ins as one."""

from collections.abc import Iterable

from empirics.core.cautions import Caution, Code, coded, ranked

_BACKGROUND = (Code.INTERPRETATION, Code.COVERAGE)
"""Kinds that hold for every run of a method. The page gives them, but not at the top."""


def in_order(cautions: Iterable[str]) -> list[Caution]:
    """Return every caution once, the gravest first."""
    return ranked(coded(Code.ASSUMED, cautions))


def merged(cautions: Iterable[str]) -> list[Caution]:
    """Return the cautions about this run, with one sentence for all the stand-ins."""
    specific = [caution for caution in in_order(cautions) if caution.code not in _BACKGROUND]
    stand_ins = [each for each in specific if each.code == Code.STAND_IN and each.subject]
    subjects = "; ".join(dict.fromkeys(caution.subject for caution in stand_ins))
    sentence = Caution(
        Code.STAND_IN,
        f"These data lack some series, so a stand-in was used or the variable left out: {subjects}."
        " The report's table of cautions says how to get each.",
    )
    return ranked(sentence if caution in stand_ins else caution for caution in specific)
