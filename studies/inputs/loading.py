"""Everything a study reads: the spec, its panel, where each series came from, and what to flag."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from data_sources import DataError, DownloadError, MissingSeriesError
from data_sources.reader.dates import FREQUENCIES, frequency_name
from data_sources.recessions import nber
from empirics.core.checks import unknown_name
from empirics.dating.spells import spans
from empirics.plots.style import label
from studies.inputs._sample import cut, refuse_gaps
from studies.inputs.library import Library, read_file
from studies.inputs.options import Options, StudyError
from studies.inputs.recipes import Builder, how_to_get
from studies.inputs.spec import Recipe, Spec, load_spec


@dataclass(frozen=True, eq=False)
class Inputs:
    """A study's data.

    Attributes
    ----------
    panel : DataFrame
        The sample, without gaps.
    extended : DataFrame
        The same columns over the longest unbroken run of periods around the sample.
    checks : dict of str to Series
        The spec's extra series that the data hold, over their whole length.
    labels : dict of str to str
        Titles of the variables. Stand-ins are marked.
    origins : list of dict
        Provider, file and hash of each series read.
    cautions : list of str
        Stand-ins, variables left out, a shortened sample, stale or cached downloads.
    recessions : list of (Period, Period)
        Spells to shade.
    stand_ins : bool
        Whether the data lacked a series, so that another stood in or a variable was left out.
    stale : bool
        Whether a download is out of date.
    """

    spec: Spec
    panel: pd.DataFrame
    extended: pd.DataFrame
    checks: dict[str, pd.Series] = field(default_factory=dict)
    labels: dict[str, str] = field(default_factory=dict)
    origins: list[dict[str, Any]] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)
    recessions: list[tuple[pd.Period, pd.Period]] = field(default_factory=list)
    stand_ins: bool = False
    stale: bool = False

    @property
    def sample(self) -> str:
        """The first and last period, in words."""
        return f"{self.panel.index[0]} to {self.panel.index[-1]}"


def _follow(
    name: str, recipe: Recipe, builder: Builder, library: Library
) -> tuple[pd.Series | None, str]:
    """Make a variable from its recipe or a stand-in, and return it with its title."""
    title, before, lacking = recipe.label or label(name), dict(library.used), ""
    step: Recipe | None = recipe
    while step is not None:
        try:
            values = builder.variable(step)
        except MissingSeriesError as error:
            library.used = dict(before)
            lacking = lacking or f"{error} {{}} {how_to_get(library.asked)}"
            step = step.stand_in
            continue
        if step is recipe:
            return values, title
        stand_in = step.label or " + ".join(step.source)
        builder.cautions.append(lacking.replace("{}", f"Stand-in for {title}: {stand_in}.", 1))
        return values, f"{title} (stand-in)"
    if not recipe.optional:
        raise DataError(lacking.replace("{}", f"The variable '{name}' needs it.", 1))
    builder.cautions.append(lacking.replace("{}", f"Left out: {title}.", 1))
    return None, title


def column_named(name: str, panel: pd.DataFrame) -> str:
    """Return ``name`` if the panel has such a column."""
    if name not in panel:
        raise StudyError(unknown_name("column", name, panel))
    return name


def _ready_panel(path: Path, spec: Spec, options: Options) -> Inputs:
    if options.start or options.end:
        raise StudyError("--panel is used whole. Drop --start and --end, or cut the file.")
    table, origin = read_file(path, options)
    frequency = frequency_name(table.frame.index)
    if frequency == "daily":
        raise StudyError(f"{path} is daily. Name it in a spec, which converts the frequency.")
    # The quote is the one that the table writer puts before a would-be formula.
    names = [name[1:] if name[:2] in ("'=", "'+", "'-", "'@") else name for name in table.frame]
    known = {name.lower(): name for name in [*spec.variables, *spec.checks, "price", "dividend"]}
    panel = table.frame.set_axis([known.get(n.lower().replace(" ", "_"), n) for n in names], axis=1)
    refuse_gaps(panel, dict.fromkeys(panel, table.place), {})
    changes = {"frequency": frequency} | ({} if options.spec else {"title": path.name})
    cautions = [f"{path}: {note}" for note in table.notes if "holds text" in note]
    own = spec.variables.items() if options.spec else ()
    return Inputs(
        spec.model_copy(update=changes), panel, panel,
        labels={name: recipe.label for name, recipe in own if recipe.label},
        origins=[origin], cautions=cautions,
        recessions=nber() if options.spec and spec.recessions == "nber" else [],
    )  # fmt: skip


def load(name: str, options: Options, any_study: bool = False) -> Inputs:
    """Build the panel of the built-in spec ``name``, or of the user's spec or panel file."""
    spec = load_spec(name, options.spec, options.spec_text)
    if options.spec and not any_study and spec.study not in (None, load_spec(name).study):
        raise StudyError(
            f"{options.spec} is a spec for '{spec.study}', not for '{load_spec(name).study}'. "
            "'bubbles init' writes one for each study."
        )
    if options.panel:
        return _ready_panel(options.panel, spec, options)
    return build(spec, options)


def recessions(spec: Spec, library: Library) -> list[tuple[pd.Period, pd.Period]]:
    """Return the spells that a spec asks to have shaded."""
    if spec.recessions in ("none", "nber"):
        return nber() if spec.recessions == "nber" else []
    return spans(library(spec.recessions) > 0.5)


def build(spec: Spec, options: Options) -> Inputs:
    """Follow a spec's recipes on the chosen data."""
    library = Library(spec, options)
    builder = Builder(library, spec.frequency)
    columns, labels = {}, {}
    for name, recipe in spec.variables.items():
        values, labels[name] = _follow(name, recipe, builder, library)
        if values is not None:
            columns[name] = values
    if not columns:
        raise StudyError(f"{spec._place}: the data hold none of its variables.")
    frame = pd.DataFrame(columns).sort_index()
    dates = pd.period_range(frame.index[0], frame.index[-1], freq=FREQUENCIES[spec.frequency])
    frame = frame.reindex(dates.rename("date"))
    panel, shortened = cut(frame, spec, options, builder.undefined)
    sources = {name: " + ".join(recipe.source) for name, recipe in spec.variables.items()}
    refuse_gaps(panel, sources, builder.undefined)
    run = frame.isna().any(axis=1).cumsum()[frame.notna().all(axis=1)]
    extended = frame.loc[run.index[run == run[panel.index[0]]]]

    checks = {}
    stand_ins = bool(builder.cautions) or any(found.stand_in for found in library.used.values())
    for name, recipe in spec.checks.items():
        before = dict(library.used)
        labels[name] = recipe.label or label(name)
        try:
            if (values := builder.variable(recipe)).notna().any():
                checks[name] = values
        except (MissingSeriesError, DownloadError) as error:
            library.used = before
            if isinstance(error, DownloadError):
                builder.cautions.append(f"The check with {labels[name]} was left out. {error}")
    shaded = recessions(spec, library)
    options.origins.update({name: found.origin() for name, found in library.used.items()})
    flagged = [caution for found in library.used.values() for caution in found.cautions]
    return Inputs(
        spec, panel, extended, checks, labels,
        [found.origin() for found in library.used.values()],
        list(dict.fromkeys([*builder.cautions, *shortened, *flagged])), shaded, stand_ins,
        any(found.stale for found in library.used.values()),
    )  # fmt: skip
