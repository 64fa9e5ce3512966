"""Everything a study reads: the spec, its panel, where each series came from, and what to flag."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from data_sources import DownloadError, MissingSeriesError
from data_sources.recessions import nber
from data_sources.remarks import Topic
from empirics.core.cautions import Caution, Code
from empirics.core.checks import unknown_name
from empirics.dating.spells import spans
from studies.inputs._sample import Asked, around, cut, refuse_gaps, side_by_side
from studies.inputs._stand_ins import follow, freshest, title_of
from studies.inputs.frequencies import frequency_of, period
from studies.inputs.library import Library, read_file
from studies.inputs.options import Options, StudyError
from studies.inputs.recipes import Ingredient, Variable, make
from studies.inputs.sources import current_run
from studies.inputs.spec import Recipe, Spec, load_spec

_TEXT_COLUMN = "which are not series"
"""The words by which the reader notes a column that it left out."""
_CODES = {
    Topic.STALE: Code.STALE,
    Topic.REVISED: Code.HINDSIGHT,
    Topic.ESTIMATED: Code.MISSING_VALUES,
    Topic.STAND_IN: Code.STAND_IN,
    Topic.OTHER: Code.INTERPRETATION,
}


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
    cautions : list of Caution
        Stand-ins, variables left out, a shortened sample, bridged months, stale downloads.
    recessions : list of (Period, Period)
        Spells to shade.
    stand_ins : bool
        Whether the data lacked a series, so that another stood in or a variable was left out.
    stale : bool
        Whether a download is out of date.
    ended_by : dict of str to Period
        The series whose end is the sample's, each with its last observation. It is empty if the
        sample ends where it was asked to.
    """

    spec: Spec
    panel: pd.DataFrame
    extended: pd.DataFrame
    checks: dict[str, pd.Series] = field(default_factory=dict)
    labels: dict[str, str] = field(default_factory=dict)
    origins: list[dict[str, Any]] = field(default_factory=list)
    cautions: list[Caution] = field(default_factory=list)
    recessions: list[tuple[pd.Period, pd.Period]] = field(default_factory=list)
    stand_ins: bool = False
    stale: bool = False
    ended_by: dict[str, pd.Period] = field(default_factory=dict)

    @property
    def sample(self) -> str:
        """The first and last period, in words."""
        return f"{self.panel.index[0]} to {self.panel.index[-1]}"


class Outside(NamedTuple):
    """A series that is no variable of the panel and need not cover it, such as an instrument."""

    values: pd.Series
    origins: list[dict[str, Any]]
    cautions: list[Caution]


def column_named(name: str, panel: pd.DataFrame) -> str:
    """Return ``name`` if the panel has such a column."""
    if name not in panel:
        raise StudyError(unknown_name("column", name, panel))
    return name


def _ready_panel(path: Path, spec: Spec, options: Options) -> Inputs:
    if options.start or options.end:
        raise StudyError("--panel is used whole. Drop --start and --end, or cut the file.")
    table, origin = read_file(path, options)
    frequency = frequency_of(table.frame.index)
    if frequency in ("daily", "weekly"):
        raise StudyError(f"{path} is {frequency}. Name it in a spec, which converts the frequency.")
    # The quote is the one that the table writer puts before a would-be formula.
    names = [name[1:] if name[:2] in ("'=", "'+", "'-", "'@") else name for name in table.frame]
    known = {name.lower(): name for name in [*spec.variables, *spec.checks, "price", "dividend"]}
    panel = table.frame.set_axis([known.get(n.lower().replace(" ", "_"), n) for n in names], axis=1)
    refuse_gaps(panel, dict.fromkeys(panel, table.place), [])
    changes = {"frequency": frequency} | ({} if options.spec else {"title": path.name})
    recipes = spec.variables if options.spec else {}
    notes = [note for note in table.notes if note in table.cautions or _TEXT_COLUMN in note]
    return Inputs(
        spec.model_copy(update=changes),
        panel,
        extended=panel,
        labels={name: recipe.label for name, recipe in recipes.items() if recipe.label},
        origins=[origin],
        cautions=[Caution(Code.INTERPRETATION, f"{path}: {note}") for note in notes],
        recessions=nber() if options.spec and spec.recessions == "nber" else [],
        ended_by={path.name: panel.index[-1]},
    )


def load(name: str, options: Options, any_study: bool = False) -> Inputs:
    """Build the panel of the built-in spec ``name``, or of the user's spec or panel file.

    ``any_study`` is for callers that take no settings, and so need no word of another study's.
    """
    spec = load_spec(name, options.spec, options.spec_text)
    inputs = _ready_panel(options.panel, spec, options) if options.panel else build(spec, options)
    if spec.unused_settings and not any_study:
        words = (
            f"{spec.place}: {', '.join(spec.unused_settings)} under [settings] belong to another "
            f"command, and were not used. This one reads [settings.{spec.study}]."
        )
        inputs.cautions.append(Caution(Code.UNUSED_OPTION, words))
    return inputs


def recessions(spec: Spec, library: Library) -> list[tuple[pd.Period, pd.Period]]:
    """Return the spells that a spec asks to have shaded."""
    if spec.recessions in ("none", "nber"):
        return nber() if spec.recessions == "nber" else []
    return spans(library(spec.recessions) > 0.5)


def _variables(
    spec: Spec, library: Library, options: Options
) -> tuple[dict[str, Variable], list[Caution]]:
    """Make the variables that the data allow, and say what stood in or was left out."""
    outcomes = {
        name: follow(name, recipe, library, spec.frequency, options)
        for name, recipe in spec.variables.items()
    }
    variables = {name: each for name, each in outcomes.items() if isinstance(each, Variable)}
    if not variables:
        reasons = " ".join(map(str, outcomes.values()))
        raise StudyError(f"{spec.place}: the data hold none of its variables. {reasons}")
    if options.freshest and all(each.values.notna().any() for each in variables.values()):
        variables = freshest(variables, library, spec, options)
    cautions = []
    for name, outcome in outcomes.items():
        cautions += [outcome] if isinstance(outcome, Caution) else variables[name].cautions
    return variables, cautions


def _checks(spec: Spec, library: Library) -> tuple[dict[str, Variable], list[Caution]]:
    """Make the checks that the data allow. None of them may stop a run."""
    checks, cautions = {}, []
    for name, recipe in spec.checks.items():
        try:
            checks[name] = make(recipe, library, spec.frequency)
        except MissingSeriesError:
            continue
        except DownloadError as error:
            words = f"The check with {title_of(name, recipe)} was left out. {error}"
            cautions.append(Caution(Code.FAILED, words))
        else:
            cautions += checks[name].cautions
    return checks, cautions


def _remarks(
    ingredient: Ingredient, sample: pd.PeriodIndex, wanted_last: pd.Period | None
) -> list[Caution]:
    """Return what must be said of a series, given the periods that it was used or wanted for."""
    cautions = []
    for remark in ingredient.record.cautions:
        # A stale series shortens the sample, so it is judged by the end that was wanted.
        last = wanted_last if remark.topic is Topic.STALE else sample[-1]
        ends = [end for end in (last, ingredient.until) if end is not None]
        if remark.touches(sample[0], min(ends, default=None)):
            cautions.append(Caution(_CODES[remark.topic], str(remark)))
    first, last = (sample[0] - 1).start_time, sample[-1].end_time
    if months := [str(m) for m in ingredient.bridged if first <= m.start_time <= last]:
        words = (
            f"{ingredient.name} has no value in {', '.join(months)}, so the mean of the months "
            "before and after was used."
        )
        cautions.append(Caution(Code.MISSING_VALUES, words))
    return cautions


def _origins(ingredients: list[Ingredient]) -> dict[str, dict[str, Any]]:
    origins: dict[str, dict[str, Any]] = {}
    for ingredient in ingredients:
        origin = origins.setdefault(ingredient.name, ingredient.record.origin())
        if ingredient.bridged:
            origin["bridged"] = list(map(str, ingredient.bridged))
    current_run().origins.update(origins)
    return origins


def _ended_by(variables: dict[str, Variable], last: pd.Period) -> dict[str, pd.Period]:
    """Name the series that run out in the sample's last period, and not by ``as_of``."""
    return {
        ingredient.name: ingredient.values.index[-1]
        for variable in variables.values()
        if variable.values.last_valid_index() == last
        for ingredient in variable.ingredients
        if ingredient.last == last and len(ingredient.values) == len(ingredient.record.values)
    }


def _one_market(spec: Spec) -> Spec:
    if len(spec.markets) > 1:
        raise StudyError(
            f"{spec.place} names {len(spec.markets)} markets, and this command takes one. Run "
            "'bubbles markets --spec' on it, or keep one market in its list."
        )
    return spec.for_market(spec.markets[0]) if spec.markets else spec


def build(spec: Spec, options: Options) -> Inputs:
    """Follow a spec's recipes on the chosen data. For many markets, see `Spec.for_market`."""
    spec = _one_market(spec)
    library, asked = Library(spec, options), Asked.of(spec, options)
    variables, cautions = _variables(spec, library, options)
    frame = side_by_side(variables, spec.frequency)
    panel, shortened = cut(frame, variables, asked, spec.gaps)
    checks, failed_checks = _checks(spec, library)

    in_panel = [each for variable in variables.values() for each in variable.ingredients]
    stand_ins = bool(cautions) or any(each.record.stand_in for each in in_panel)
    ingredients = in_panel + [each for check in checks.values() for each in check.ingredients]
    if spec.recessions not in ("none", "nber"):
        record = library.record(spec.recessions)
        ingredients.append(Ingredient(spec.recessions, record, record.values, panel.index[-1]))
    wanted_last = asked.last
    if wanted_last is None and options.as_of:
        wanted_last = period(options.as_of, spec.frequency, "end")
    remarks = [c for each in ingredients for c in _remarks(each, panel.index, wanted_last)]

    labels = {name: title_of(name, recipe) for name, recipe in spec.variables.items()}
    for name, variable in variables.items():
        if variable.recipe is not spec.variables[name]:
            labels[name] += " (stand-in)"
    labels |= {name: title_of(name, recipe) for name, recipe in spec.checks.items()}
    origins = _origins(ingredients)
    last = panel.index[-1]
    return Inputs(
        spec,
        panel,
        extended=around(panel, frame),
        checks={name: check.values for name, check in checks.items() if check.values.count()},
        labels=labels,
        origins=list(origins.values()),
        cautions=list(dict.fromkeys([*cautions, *failed_checks, *shortened, *remarks])),
        recessions=recessions(spec, library),
        stand_ins=stand_ins,
        stale=any(caution.code is Code.STALE for caution in remarks),
        ended_by=_ended_by(variables, last) if asked.reaches_after(last) else {},
    )


def outside(recipe: Recipe, spec: Spec, options: Options) -> Outside:
    """Make one more series at a spec's frequency, over all the periods that it covers."""
    spec = _one_market(spec)
    required = recipe.model_copy(update={"optional": False})
    variable = follow(recipe.formula, required, Library(spec, options), spec.frequency, options)
    assert isinstance(variable, Variable)
    values = side_by_side({recipe.formula: variable}, spec.frequency)[recipe.formula]
    values = values.loc[values.first_valid_index() : values.last_valid_index()]
    remarks = [c for each in variable.ingredients for c in _remarks(each, values.index, None)]
    origins = _origins(variable.ingredients)
    return Outside(values, list(origins.values()), [*variable.cautions, *remarks])
