"""Choose between a variable's recipe and its stand-ins, and say why."""

from dataclasses import replace

import pandas as pd

from data_sources import DataError, DownloadError, MissingSeriesError
from empirics.core.cautions import Caution, Code
from empirics.plots.style import label
from studies.inputs.frequencies import months_between, period
from studies.inputs.library import Library
from studies.inputs.options import Options, StudyError
from studies.inputs.recipes import Variable, advice_for, make
from studies.inputs.spec import Recipe, Spec

_WORTH_A_CHANGE_MONTHS = 6
"""A stand-in changes what a variable means, which one more quarter of data does not pay for."""


def title_of(name: str, recipe: Recipe) -> str:
    """Return a variable's name for readers."""
    return recipe.label or label(name)


def _stand_ins(recipe: Recipe, options: Options) -> list[Recipe]:
    """List a recipe's stand-ins. A repeated run keeps to those that the first run read.

    So a record still repeats after a built-in spec has gained a better stand-in.
    """
    stand_ins = recipe.chain()[1:]
    if not options.repeating:
        return stand_ins
    recorded = {name.lower() for name in options.repeating}
    return [each for each in stand_ins if {name.lower() for name in each.names()} <= recorded]


def _flagged(variable: Variable, title: str, reason: str, advice: str = "") -> Variable:
    """Add the caution about a stand-in.

    One with advice names its subject, so that a report can merge it with those for other lacking
    series. One with another reason must be read whole.
    """
    stand_in = variable.recipe.label or variable.recipe.formula
    words = f"{reason} Stand-in for {title}: {stand_in}. {advice}".strip()
    caution = Caution(Code.STAND_IN, words, title if advice else "")
    return replace(variable, cautions=[*variable.cautions, caution])


def follow(
    name: str, recipe: Recipe, library: Library, frequency: str, options: Options
) -> Variable | Caution:
    """Make a variable from its recipe or a stand-in, or return the reason for leaving it out.

    A failed download never brings in a stand-in: the series exists, and the user can get it.
    """
    title = title_of(name, recipe)
    try:
        return make(recipe, library, frequency)
    except MissingSeriesError as error:
        lack, advice = str(error), advice_for(error)
    except DownloadError as error:
        if not recipe.optional:
            raise
        return Caution(Code.STAND_IN, f"Left out: {title}. {error}")
    failure = ""
    for stand_in in _stand_ins(recipe, options):
        try:
            return _flagged(make(stand_in, library, frequency), title, lack, advice)
        except MissingSeriesError:
            continue
        except DownloadError as error:
            failure = f" Its stand-in failed too. {error}"
    if recipe.optional:
        words = f"{lack} Left out: {title}. {advice}{failure}".strip()
        return Caution(Code.STAND_IN, words, title if advice and not failure else "")
    kind = DownloadError if failure else DataError
    raise kind(f"{lack} The variable '{name}' needs it. {advice}{failure}".strip())


def _last(variable: Variable) -> pd.Period:
    return variable.values.last_valid_index()


def _fresher(
    current: Variable, recipe: Recipe, library: Library, spec: Spec, options: Options
) -> list[Variable]:
    """Make the stand-ins that end later than a variable, and cost no periods at the start."""
    start = current.values.first_valid_index()
    if asked := options.start or spec.start:
        start = max(start, period(asked, spec.frequency, "start"))
    candidates = []
    for stand_in in _stand_ins(recipe, options):
        try:
            candidate = make(stand_in, library, spec.frequency)
        except (DataError, StudyError):
            continue  # The variable itself is at hand, so nothing depends on this one.
        span = candidate.values.loc[start : _last(candidate)]
        is_whole = len(span) and span.index[0] == start and span.notna().all()
        if is_whole and _last(candidate) > _last(current):
            candidates.append(candidate)
    return candidates


def freshest(
    variables: dict[str, Variable], library: Library, spec: Spec, options: Options
) -> dict[str, Variable]:
    """Replace each variable that holds the panel back by a stand-in that runs later."""
    newest = max(map(_last, variables.values()))
    end = options.end or spec.end or "latest"
    if end.lower() != "latest":
        newest = min(newest, period(end, spec.frequency, "end"))
    candidates = {
        name: _fresher(variable, spec.variables[name], library, spec, options)
        for name, variable in variables.items()
        if months_between(_last(variable), newest) >= _WORTH_A_CHANGE_MONTHS
    }
    furthest = [max(map(_last, [v, *candidates.get(name, [])])) for name, v in variables.items()]
    reach = min(newest, *furthest)
    chosen = dict(variables)
    for name, variable in variables.items():
        if months_between(_last(variable), reach) >= _WORTH_A_CHANGE_MONTHS:
            stand_in = next(each for each in candidates[name] if _last(each) >= reach)
            late = ", ".join(i.name for i in variable.ingredients if i.last == _last(variable))
            reason = f"{late} ends in {_last(variable)}, which would hold the sample back."
            chosen[name] = _flagged(stand_in, title_of(name, spec.variables[name]), reason)
    return chosen
