"""The options that every study takes."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

CHECKPOINTS = "unfinished-chains"
"""The folder, inside a report's, from which an interrupted run resumes."""


class StudyError(ValueError):
    """A spec, an option or an output folder is unusable. The message says what to change."""


@dataclass(frozen=True)
class Options:
    """What the user asked for. None leaves the choice to the spec.

    Attributes
    ----------
    data : str
        ``bundled``, ``live`` or a folder of provider files.
    spec, panel : Path
        A spec in place of the built-in one; a ready panel, used whole.
    start, end : str
        First and last period of the sample. ``end`` may be ``latest``.
    draws : int
        In total, over all chains, before thinning.
    vintage : str
        The date as of which FRED's series are read.
    cache : str
        ``use``, ``refresh`` or ``off``.
    reading : dict
        How ambiguous files are read: ``decimal``, ``date_order`` and so on.
    scheduler : str
        The address of a Dask cluster.
    out : Path
        The report's folder, in which long runs also keep their checkpoints.
    progress : callable
        Called with the name of a stage, the steps done and the steps in all.
    as_of : str
        Every series is cut after this period before anything is done with it.
    spec_text : str
        The text of ``spec``, where it is not to be read from the file.
    freshest : bool
        Whether a stand-in replaces a variable that would end the sample half a year earlier.
    repeating : tuple of str
        The series that a recorded run read. A repeat of it takes only stand-ins made of these.
    """

    data: str = "bundled"
    spec: Path | None = None
    panel: Path | None = None
    start: str | None = None
    end: str | None = None
    draws: int | None = None
    seed: int = 0
    jobs: int | None = None
    vintage: str | None = None
    cache: str = "use"
    reading: dict[str, Any] = field(default_factory=dict)
    scheduler: str | None = None
    out: Path | None = None
    progress: Callable[[str, int, int], None] | None = None
    as_of: str | None = None
    spec_text: str | None = None
    freshest: bool = False
    repeating: tuple[str, ...] = ()

    def _renaming(self, rename: Callable[[str], str]) -> "Options":
        report = self.progress
        if report is None:
            return self
        return replace(self, progress=lambda stage, done, total: report(rename(stage), done, total))

    def under(self, title: str) -> "Options":
        """Return options whose stages show as "Title: stage"."""
        return self._renaming(lambda stage: f"{title}: {stage[:1].lower()}{stage[1:]}")

    def for_model(self, name: str) -> "Options":
        """Return options whose stages show as "Stage (name)"."""
        return self._renaming(lambda stage: f"{stage} ({name})")
