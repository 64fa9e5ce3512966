"""Every empirical method and every paper, listed once with what it can do.

Each package named below declares its ``METHOD`` or ``PAPER`` in its ``__init__``. Those files
point to their code through `Lazy`, so the command line's help can read them and stay instant.
"""

import importlib
import math
from dataclasses import dataclass
from typing import Any

_METHODS = (
    "studies.shocks",
    "studies.regimes",
    "studies.explosive",
)
_PAPERS = (
    "studies.models.tang_zhang",
    "studies.models.ms_olg",
    "studies.models.miao_wang_xu",
    "studies.models.guerron_hirano_jinnai",
    "studies.models.larin",
)


@dataclass(frozen=True)
class Lazy:
    """A function, class or value that is imported when it is first needed."""

    package: str
    path: str
    """``module:name``, where a module that starts with a dot lies inside ``package``."""

    def load(self) -> Any:
        """Import the object."""
        module, _, name = self.path.partition(":")
        return getattr(importlib.import_module(module, self.package), name)

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        """Import the object and call it."""
        return self.load()(*args, **kwargs)


@dataclass(frozen=True)
class Gauge:
    """A line of the monitor.

    Attributes
    ----------
    name, title, measure : str
        What ``--method`` and the tables call it, its heading, and the label of its line.
    unit : {"probability", "log points", "t ratio"}
        Of its readings.
    meaning : str
        What it measures and when it fires, in a sentence.
    read : Lazy
        From `Options` to a `Reading`.
    place : int
        Lines are listed in rising order of this.
    backtest_draws : int or None
        A past reading needs its estimate only, so it may take fewer draws than today's.
    state : str
        What the economy is called while it fires.
    signal : str, optional
        Its name in the track record of ``markets --record``.
    """

    name: str
    title: str
    measure: str
    unit: str
    meaning: str
    read: Lazy
    place: int
    backtest_draws: int | None = None
    state: str = "bubbly"
    signal: str | None = None

    def number(self, value: float) -> str:
        """Write a value for a reader, log points as percent."""
        if self.unit == "log points":
            return f"{math.expm1(value / 100):+z.0%}"
        forms = {"probability": ".0%", "t ratio": "z.2f"}
        return format(value, forms[self.unit])


@dataclass(frozen=True)
class Method:
    """An empirical method.

    Attributes
    ----------
    name : str
        Its command, its built-in spec, and what a model's ``Counterpart.method`` calls it.
    gauge : Gauge, optional
        Its line of the monitor.
    examinations : Lazy, optional
        The tuple of `Examination` that ``validate`` runs on simulated samples.
    evidence : Lazy, optional
        From `Options` to the `Evidence` that ``compare`` holds a model against.
    settings : tuple of str
        The settings that ``compare`` may pass on to ``evidence`` from its own options.
    """

    name: str
    gauge: Gauge | None = None
    examinations: Lazy | None = None
    evidence: Lazy | None = None
    settings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Paper:
    """A paper with a structural model.

    Attributes
    ----------
    name, citation : str
        What ``replicate --paper`` calls it, and its authors and year.
    model : str
        What ``model``, ``estimate``, ``compare`` and ``validate`` call its model. Its built-in
        spec, if it has one, has this name too.
    model_class : Lazy
        The `StructuralModel`.
    describe : Lazy
        ``describe(model, report, options)`` adds the paper's sections to ``bubbles model``.
    scorecard : Lazy
        From `Options` to the paper's rows of the scorecard.
    estimate : Lazy, optional
        ``estimate(model, options)`` makes the report of ``bubbles estimate``.
    calibrate : Lazy, optional
        ``calibrate(model, targets, free)`` returns the model that meets ``--target``.
    load_data : Lazy, optional
        From `Options` to the panel and its cautions, for `studies.load_panel`.
    gauge : Gauge, optional
        Its line of the monitor.
    describes_data : bool
        Whether ``describe`` reads data and makes draws, so that those options are used.
    alternatives : tuple of (str, tuple of str)
        Other calibrations that ``compare`` shows beside the default one: each a title and the
        ``KEY=VALUE`` changes that give it.
    """

    name: str
    citation: str
    model: str
    model_class: Lazy
    describe: Lazy
    scorecard: Lazy
    estimate: Lazy | None = None
    calibrate: Lazy | None = None
    load_data: Lazy | None = None
    gauge: Gauge | None = None
    describes_data: bool = False
    alternatives: tuple[tuple[str, tuple[str, ...]], ...] = ()


def methods() -> dict[str, Method]:
    """Return the empirical methods by name."""
    declared = [importlib.import_module(package).METHOD for package in _METHODS]
    return {method.name: method for method in declared}


def papers() -> dict[str, Paper]:
    """Return the papers by name."""
    declared = [importlib.import_module(package).PAPER for package in _PAPERS]
    return {paper.name: paper for paper in declared}


def models() -> dict[str, Paper]:
    """Return the papers by the name of their model."""
    return {paper.model: paper for paper in papers().values()}


def gauges() -> dict[str, Gauge]:
    """Return the monitor's lines by name, in the order of its page."""
    entries: list[Method | Paper] = [*methods().values(), *papers().values()]
    offered = [entry.gauge for entry in entries if entry.gauge]
    return {gauge.name: gauge for gauge in sorted(offered, key=lambda gauge: gauge.place)}
