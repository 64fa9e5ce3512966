"""Everything a study reads: the spec, its panel, where each series came from, and what to flag."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from data_sources import DataError, DownloadError, MissingSeriesError, Table, open_source
from data_sources._dates import FREQUENCIES, frequency_name
from data_sources._files import parse_file
from data_sources._recessions import nber
from data_sources._sheets import read_bytes
from data_sources._source import Found, Source, digest, observed
from data_sources._table import Reading
from data_sources.providers import PROVIDERS
from empirics._panel import spell
from empirics.dating._episodes import spans
from empirics.errors import _unknown
from empirics.plots.style import label
from studies.options import Options, StudyError
from studies.panel import Builder, how_to_get, period
from studies.spec import Recipe, Spec, load_spec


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

    @property
    def sample(self) -> str:
        """The first and last period, in words."""
        return f"{self.panel.index[0]} to {self.panel.index[-1]}"


def source_of(options: Options) -> Source:
    """Return the chosen data, which are opened when first needed."""
    key = (options.data, options.vintage, options.cache)
    if key not in options.sources:
        options.sources[key] = open_source(*key, **options.reading)
    return options.sources[key]


def file_in(name: str, spec: Spec) -> str | None:
    """Return the file that ``FILE:column`` names. Either part may hold colons itself."""
    cuts = [name[:i] for i, letter in enumerate(name) if letter == ":"]
    if not cuts or cuts[0].lower() in PROVIDERS:
        return None
    return next((cut for cut in cuts if cut in spec.files or Path(cut).suffix), None)


class Library:
    """Looks series up in the user's files or the chosen data, and remembers what was used."""

    def __init__(self, spec: Spec, options: Options) -> None:
        self._spec, self._options = spec, options
        self._tables: dict[str, tuple[Table, str]] = {}
        self._seen: dict[str, Found] = {}
        self.used: dict[str, Found] = {}
        self.asked = ""
        start = options.start or spec.start or "2199"
        self._since = period(start, spec.frequency, "start")

    def _from_file(self, file: str, column: str) -> Found:
        if file not in self._tables:
            path = self._spec._folder / file
            if not path.exists() and (Path(self._options.data) / file).is_file():
                path = Path(self._options.data) / file
            own = self._spec.files.get(file)
            choices = self._options.reading | (own.model_dump(exclude_none=True) if own else {})
            content = read_bytes(path)
            self._tables[file] = parse_file(content, str(path), Reading(**choices)), digest(content)
        table, sha256 = self._tables[file]
        values = observed(table.column(column), table.place)
        details = {"read_as": list(table.notes)}
        return Found(f"{file}:{column}", values, "Your file", table.place, sha256, details)

    def __call__(self, name: str) -> pd.Series:
        """Return a series by its name in a spec."""
        self.asked = name
        if name not in self._seen:
            file = file_in(name, self._spec)
            if file is None:
                self._seen[name] = source_of(self._options).get(name, self._since)
            else:
                self._seen[name] = self._from_file(file, name[len(file) + 1 :])
        self.used[name] = self._seen[name]
        values, as_of = self._seen[name].values, self._options.as_of
        if as_of:
            last = period(as_of, "monthly", "end").ordinal
            values = values[values.index.asfreq("M", "end").asi8 <= last]
            if values.isna().all():
                raise MissingSeriesError(f"{name} starts after {as_of}.")
        return values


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


def _sample(
    frame: pd.DataFrame, spec: Spec, options: Options, undefined: dict[str, pd.PeriodIndex]
) -> tuple[pd.DataFrame, list[str]]:
    """Cut the panel to the periods asked for, or to those that every variable covers."""
    firsts, lasts = (
        pd.Series({name: edge(frame[name]) for name in frame}, dtype=object)
        for edge in (pd.Series.first_valid_index, pd.Series.last_valid_index)
    )
    if firsts.isna().any():
        raise StudyError(
            f"'{firsts.index[firsts.isna()][0]}' has no value in any period: its series do not "
            "overlap, or are not positive where a log is taken. Check its recipe."
        )
    first, last, cautions = max(firsts), min(lasts), []
    start, end = options.start or spec.start, options.end or spec.end
    asked_first = period(start, spec.frequency, "start") if start else first
    asked_last = (
        last if (end or "latest").lower() == "latest" else period(str(end), spec.frequency, "end")
    )
    if max(first, asked_first) > min(last, asked_last):
        raise StudyError(
            f"The sample from {asked_first} to {asked_last} is empty: the variables cover "
            + ", ".join(f"{name} {firsts[name]} to {lasts[name]}" for name in frame)
            + ". Change --start or --end."
        )
    # A value without a logarithm is a mistake to report, not the place where a series ends.
    for periods in undefined.values():
        if (start is None or asked_first < first) and len(
            near := periods[(first - 2 <= periods) & (periods < first)]
        ):
            first = asked_first = max(near[0], asked_first) if start else near[0]
        if (asked_last > last or end in (None, "latest")) and last + 1 in periods:
            last = asked_last = last + 1
    if asked_first < first or (start is None and first > min(firsts) + 1):
        late = ", ".join(firsts.index[firsts == first])
        wanted = f"not {asked_first}" if start else f"though other series start in {min(firsts)}"
        cautions.append(
            f"The sample starts in {first}, {wanted}, for lack of earlier data on {late}."
        )
    if asked_last > last or (asked_last == last < max(lasts) - 1 and str(last) != end):
        early = ", ".join(lasts.index[lasts == last])
        cautions.append(
            f"The sample ends in {last}, for lack of later data on {early}"
            + (f"; other series run to {max(lasts)}." if last < max(lasts) else ".")
        )
    return frame.loc[max(first, asked_first) : min(last, asked_last)], cautions


def _refuse_gaps(panel: pd.DataFrame, origin: dict[str, str], undefined: dict[str, Any]) -> None:
    gaps = [
        f"'{name}' ({origin[name]}) is missing in {spell(panel.index[panel[name].isna()])}"
        for name in panel
        if panel[name].isna().any()
    ]
    if not gaps:
        return
    causes = [
        f" {name} is zero or negative in {spell(inside)}, so it has no logarithm or ratio."
        for name, periods in undefined.items()
        if len(inside := periods.intersection(panel.index))
    ]
    raise StudyError(
        f"The sample has gaps: {'; '.join(gaps)}.{''.join(causes)} Fill them in, or choose a "
        "sample that avoids them."
    )


def read_file(path: Path, options: Options) -> tuple[Table, dict[str, Any]]:
    """Read a user's file, and return it with the record of its origin."""
    content = read_bytes(path)
    table = parse_file(content, str(path), Reading(**options.reading))
    details = {"read_as": list(table.notes)}
    found = Found(
        path.name, table.frame.iloc[:, 0], "Your file", table.place, digest(content), details
    )
    return table, found.origin()


def column_named(name: str, panel: pd.DataFrame) -> str:
    """Return ``name`` if the panel has such a column."""
    if name not in panel:
        raise StudyError(_unknown("column", name, panel))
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
    _refuse_gaps(panel, dict.fromkeys(panel, table.place), {})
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
    panel, shortened = _sample(frame, spec, options, builder.undefined)
    sources = {name: " + ".join(recipe.source) for name, recipe in spec.variables.items()}
    _refuse_gaps(panel, sources, builder.undefined)
    run = frame.isna().any(axis=1).cumsum()[frame.notna().all(axis=1)]
    extended = frame.loc[run.index[run == run[panel.index[0]]]]

    checks, stand_ins = {}, bool(builder.cautions)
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
    )  # fmt: skip
