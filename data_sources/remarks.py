"""What a user must be told about a series, and the periods for which it matters."""

from __future__ import annotations

from enum import Enum, auto

import pandas as pd


class Topic(Enum):
    """What a remark is about. Studies rank their cautions by it."""

    STALE = auto()
    """The series or its download is out of date."""
    REVISED = auto()
    """Today's figures were read in place of an earlier day's."""
    ESTIMATED = auto()
    """The provider forecast or inferred some values."""
    STAND_IN = auto()
    """Another series took its place."""
    OTHER = auto()


class Remark(str):
    """One sentence about a series. It is text, so it prints, joins and compares as text does.

    It matters only to a sample that touches the periods from ``first`` to ``last``. None leaves
    that end open.
    """

    topic: Topic
    first: pd.Period | None
    last: pd.Period | None

    def __new__(
        cls, topic: Topic, text: str, first: pd.Period | None = None, last: pd.Period | None = None
    ) -> Remark:
        """Attach a topic and a span to a sentence."""
        remark = super().__new__(cls, text)
        remark.topic, remark.first, remark.last = topic, first, last
        return remark

    def __reduce__(self) -> tuple[type[Remark], tuple[object, ...]]:
        return Remark, (self.topic, str(self), self.first, self.last)

    def touches(self, first: pd.Period, last: pd.Period | None) -> bool:
        """Say whether it matters from ``first`` to ``last``, or from ``first`` onwards."""
        if self.last is not None and self.last.end_time < first.start_time:
            return False
        return self.first is None or last is None or self.first.start_time <= last.end_time
