"""The instrument: a provider's policy surprises or a column of a file, summed to periods."""

from dataclasses import replace
from pathlib import Path

from empirics.core.cautions import Caution, Code
from empirics.core.dates import stretch
from studies.inputs import loading
from studies.inputs.frequencies import period
from studies.inputs.library import file_in, read_file
from studies.inputs.loading import Inputs, Outside
from studies.inputs.options import Options, StudyError
from studies.inputs.spec import Recipe

HOW_TO_GET_ONE = (
    "No instrument was given, so the identification that needs no ordering and no signs is "
    "missing. Market surprises cannot be shipped with this package: add --data live --instrument "
    "jk:MP_pm to download Jarociński and Karadi's, or name your own with --instrument FILE:COLUMN."
)


def _with_column(name: str, data: Inputs, options: Options) -> str:
    """Complete the name of a file that holds one series."""
    path = data.spec.folder / name
    if not path.is_file():
        return name
    columns = read_file(path, options)[0].names
    if len(columns) > 1:
        raise StudyError(
            f"{name} holds several series: {', '.join(columns)}. Name the instrument, as in "
            f"{path.name}:{columns[0]}."
        )
    return f"{name}:{columns[0]}"


def load(name: str, span: tuple[str | None, str | None], data: Inputs, options: Options) -> Outside:
    """Return the instrument at the panel's frequency, between the two ends of ``span``."""
    if file_in(f"{name}:", data.spec):
        options = replace(options, reading={**options.reading, "repeats": "sum"})
    recipe = Recipe(source=[_with_column(name, data, options)], aggregate="events")
    values, origins, cautions = loading.outside(recipe, data.spec, options)
    first, last = (
        period(text, data.spec.frequency, edge) if text else None
        for text, edge in zip(span, ("start", "end"), strict=True)
    )
    if (chosen := values.loc[first:last]).empty:
        raise StudyError(
            f"The instrument {title(name)} covers {stretch(*values.index[[0, -1]])}, so nothing is "
            f"left of it from {first or 'its start'} to {last or 'its end'}. Change these periods."
        )
    moves = chosen[chosen != 0].index
    if len(moves) > 1 and (longest := int(max(moves.asi8[1:] - moves.asi8[:-1])) - 1) > 12:
        text = (
            f"The instrument is zero or empty for {longest} periods in a row, which all count as "
            "periods without a surprise."
        )
        cautions = [*cautions, Caution(Code.MISSING_VALUES, text)]
    if data.spec.frequency != "monthly":
        text = (
            f"The panel is {data.spec.frequency}. Within so long a period a surprise can follow a "
            "move in the market, which then passes for its effect. Prefer monthly data."
        )
        cautions = [*cautions, Caution(Code.WEAKLY_IDENTIFIED, text)]
    return Outside(chosen, origins, cautions)


def title(name: str) -> str:
    """Return an instrument's name without its file's folders."""
    return Path(name).name
