"""Cautions: what a reader must know before quoting a number, each with a code for its kind."""

from __future__ import annotations

import inspect
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from enum import StrEnum, auto
from pathlib import Path

from empirics.errors import ConvergenceWarning, ScaleWarning


class Code(StrEnum):
    """The kinds of caution, the gravest first."""

    UNITS = auto()
    """A column does not look as if it were in the units that the method expects."""
    FAILED = auto()
    """A part of the work gave no result."""
    UNCONVERGED = auto()
    """Chains disagree, or a solver stopped early."""
    DEGENERATE = auto()
    """An estimate lies on a bound, a regime is empty, or an economy is no proper equilibrium."""
    WEAKLY_IDENTIFIED = auto()
    SIGN = auto()
    """A shock moves something against the direction that its name suggests."""
    EXPLOSIVE = auto()
    """A VAR has a root of 1 or more."""
    MISFIT = auto()
    """A model or a setting is at odds with the data."""
    STAND_IN = auto()
    """Another series took the place of one that the data lack, or a variable was left out."""
    STALE = auto()
    NO_BOOM = auto()
    """The regimes hardly differ in price growth."""
    HINDSIGHT = auto()
    """The method sees a bubble only afterwards, or rests on figures that were revised later."""
    DROPPED_DRAWS = auto()
    FEW_DRAWS = auto()
    COVERAGE = auto()
    """A band covers the truth less often than its level says."""
    MISSING_VALUES = auto()
    """Holes in the data were bridged or skipped."""
    SAMPLE = auto()
    """The sample is not the one asked for, leaves periods out, or holds unusual ones."""
    ASSUMED = auto()
    """A parameter or a recipe is ours, because the source is silent."""
    UNUSED_OPTION = auto()
    INTERPRETATION = auto()
    """What a result does and does not say."""


class Caution(str):
    """One sentence with its `Code`. It is text, so it prints, joins and compares as text does.

    A report merges the cautions about stand-ins that name a ``subject``, such as "TFP".
    """

    code: Code
    subject: str

    def __new__(cls, code: Code, text: str, subject: str = "") -> Caution:
        """Attach a code to a sentence."""
        caution = super().__new__(cls, text)
        caution.code, caution.subject = code, subject
        return caution

    def __reduce__(self) -> tuple[type[Caution], tuple[Code, str, str]]:
        return Caution, (self.code, str(self), self.subject)

    def about(self, subject: object) -> Caution:
        """Return the same caution as "subject: sentence"."""
        return Caution(self.code, f"{subject}: {self}", self.subject)


def coded(code: Code, texts: Iterable[str]) -> list[Caution]:
    """Give ``code`` to each sentence that has none yet."""
    return [text if isinstance(text, Caution) else Caution(code, text) for text in texts]


def ranked(cautions: Iterable[Caution]) -> list[Caution]:
    """Drop repeats and put the gravest first. Cautions of one kind keep their order."""
    return sorted(dict.fromkeys(cautions), key=lambda caution: list(Code).index(caution.code))


_COLLECTED: ContextVar[list[Caution] | None] = ContextVar("collected_cautions", default=None)
"""Where `warn` puts cautions inside `collecting`. Each thread has its own value."""
_CATEGORIES = {Code.UNITS: ScaleWarning, Code.UNCONVERGED: ConvergenceWarning}
_PACKAGE = str(Path(__file__).parents[1])


def warn(caution: Caution) -> None:
    """Hand a caution to the surrounding `collecting` block or, without one, raise a warning."""
    if (collected := _COLLECTED.get()) is None:
        category = _CATEGORIES.get(caution.code, UserWarning)
        warnings.warn(str(caution), category, stacklevel=_depth_of_caller())
    elif caution not in collected:
        collected.append(caution)


def _depth_of_caller() -> int:
    """Count the frames up to the user's own line, at which a warning should point."""
    frame, depth = inspect.currentframe(), 0
    while frame and frame.f_code.co_filename.startswith((_PACKAGE, "<string>")):
        frame, depth = frame.f_back, depth + 1
    return depth


@contextmanager
def collecting() -> Iterator[list[Caution]]:
    """Gather the cautions that the block would raise as warnings, its parallel tasks' included.

    Python's own filters are shared by all threads, so they cannot do this for a backtest.
    """
    collected: list[Caution] = []
    token = _COLLECTED.set(collected)
    try:
        yield collected
    finally:
        _COLLECTED.reset(token)
