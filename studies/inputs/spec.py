"""Specs: TOML files that name each variable's source and transform, the sample and settings."""

import codecs
import functools
import re
import tomllib
import typing
from importlib import resources
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, PrivateAttr, ValidationError

from data_sources.providers.countries import market_name
from data_sources.providers.markets import PLACEHOLDER
from data_sources.reader.sheets import read_bytes
from empirics.core.checks import unknown_name
from studies.inputs.options import StudyError

FORMAT = 1
PERIODS_PER_YEAR = {"daily": 252, "weekly": 52, "monthly": 12, "quarterly": 4, "annual": 1}

Names = Annotated[list[str], BeforeValidator(lambda v: [v] if isinstance(v, str) else v)]
Labels = Annotated[
    list[str], BeforeValidator(lambda v: list(map(str, v if isinstance(v, list) else [v])))
]
When = Annotated[str, BeforeValidator(str)]
Model = TypeVar("Model", bound=BaseModel)


class Section(BaseModel):
    """A table of a spec. Unknown keys and values of the wrong type are refused."""

    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False)


class Splice(Section):
    """Another series that takes the source's place from ``start`` to ``end``.

    With ``link``, it is rescaled to equal the source in the nearest period that both cover.
    """

    source: str
    start: When | None = None
    end: When | None = None
    link: bool = False
    optional: bool = False


class Recipe(Section):
    """How one variable is made. docs/specs.md gives the order of the steps."""

    source: Names = Field(min_length=1)
    label: str | None = None
    minus: Names = []
    compound: Literal["fraction", "percent"] | None = None
    aggregate: Literal["mean", "last", "sum", "events"] = "mean"
    interpolate: int | None = Field(default=None, ge=1, le=12)
    splice: Splice | None = None
    times: Names = []
    deflate: str | None = None
    per: Names = []
    scale: float = 1.0
    transform: Literal["level", "log", "growth", "difference", "annual_rate"] = "level"
    cumulate: bool = False
    less_inflation: str | None = None
    optional: bool = False
    stand_in: "Recipe | None" = None
    replaces: str | None = None
    commands: Names = []

    @property
    def formula(self) -> str:
        """The sum of series that it starts from, for messages."""
        return " - ".join([" + ".join(self.source), *self.minus])

    def names(self) -> list[str]:
        """Return the series that it cannot do without."""
        spliced = self.splice.source if self.splice and not self.splice.optional else None
        singles = filter(None, [self.deflate, self.less_inflation, spliced])
        return [*self.source, *self.minus, *self.times, *self.per, *singles]

    def chain(self) -> "list[Recipe]":
        """Return this recipe and its stand-ins, in the order in which they are tried."""
        return [self, *(self.stand_in.chain() if self.stand_in else [])]


class FileReading(Section):
    """Choices that settle an ambiguous file. With ``path``, the table's name is an alias."""

    path: str | None = None
    sheet: str | None = None
    date_column: str | None = None
    date_order: Literal["day-first", "month-first"] | None = None
    frequency: Literal["daily", "monthly", "quarterly", "annual"] | None = None
    decimal: Literal["point", "comma"] | None = None
    encoding: str | None = None
    where: dict[str, Labels] | None = None
    repeats: Literal["sum"] | None = None


class Spec(Section):
    """A whole spec. ``checks`` are extra series that only the robustness checks use."""

    format: int = FORMAT
    study: str | None = None
    title: str = ""
    markets: Names = []
    frequency: Literal["daily", "weekly", "monthly", "quarterly", "annual"] = "quarterly"
    start: When | None = None
    end: When | None = None
    gaps: Literal["refuse", "latest", "longest"] = "refuse"
    recessions: str = "none"
    variables: dict[str, Recipe] = Field(min_length=1)
    checks: dict[str, Recipe] = {}
    files: dict[str, FileReading] = {}
    settings: dict[str, Any] = {}
    _place: str = PrivateAttr("the spec")
    _folder: Path = PrivateAttr(Path())
    _unused_settings: tuple[str, ...] = PrivateAttr(())

    @property
    def place(self) -> str:
        """The spec's file, for messages."""
        return self._place

    @property
    def folder(self) -> Path:
        """The folder at which the paths of its files start."""
        return self._folder

    @property
    def unused_settings(self) -> tuple[str, ...]:
        """The keys of ``[settings]`` that `for_study` dropped, as being another study's."""
        return self._unused_settings

    def settings_as(self, model: type[Model]) -> Model:
        """Check the ``[settings]`` table against a study's own keys."""
        return validated(model, self.settings, self._place, "settings")

    def for_market(self, market: str) -> "Spec":
        """Return one market's spec: its code stands for ``{market}``, and its name in titles."""
        content = _filled(self.model_dump(exclude_unset=True, exclude={"markets"}), market)
        if PLACEHOLDER not in self.title:
            content["title"] = ": ".join(filter(None, [self.title, market_name(market)]))
        spec = validated(Spec, content, self._place)
        spec._place, spec._folder = self._place, self._folder
        spec._unused_settings = self._unused_settings
        return spec

    def for_study(self, study: str) -> "Spec":
        """Return the spec as one command sees it, with its variables and its settings.

        The keys directly under ``[settings]`` belong to the spec's own ``study``. Any command
        may have a table of its own, such as ``[settings.regimes]``.
        """
        tables = {
            name: table
            for name, table in self.settings.items()
            if name in studies() and isinstance(table, dict)
        }
        plain = {key: value for key, value in self.settings.items() if key not in tables}
        is_another = self.study not in (None, study)
        changes = {
            "study": study if is_another or study in tables else self.study,
            "settings": ({} if is_another else plain) | tables.get(study, {}),
            "variables": _wanted_by(study, self.variables),
            "checks": _wanted_by(study, self.checks),
        }
        if not changes["variables"]:
            raise StudyError(f"{self._place}: no variable lists '{study}' in its commands. Add it.")
        spec = self.model_copy(update=changes)
        if is_another and study not in tables:
            spec._unused_settings = tuple(plain)
        return spec


def _wanted_by(study: str, recipes: dict[str, Recipe]) -> dict[str, Recipe]:
    return {name: r for name, r in recipes.items() if study in r.commands or not r.commands}


def _filled(content: Any, market: str, key: str = "") -> Any:
    """Replace the placeholder throughout a spec's content. Nothing else in it has a meaning."""
    if isinstance(content, dict):
        return {_filled(k, market): _filled(v, market, k) for k, v in content.items()}
    if isinstance(content, list):
        return [_filled(item, market) for item in content]
    if isinstance(content, str):
        is_for_readers = key in ("title", "label")
        return content.replace(PLACEHOLDER, market_name(market) if is_for_readers else market)
    return content


def _keys_at(model: Any, path: tuple[Any, ...]) -> list[str]:
    """Return the keys that the table at ``path`` may hold."""
    for step in path:
        if step in model.model_fields:
            kind = model.model_fields[step].annotation
            inner = [kind, *typing.get_args(kind)]
            model = next(
                (k for k in inner if isinstance(k, type) and issubclass(k, Section)), model
            )
    return list(model.model_fields)


def validated(model: type[Model], content: Any, place: str, *table: str) -> Model:
    """Build a section, or refuse with the key, the cause and the nearest valid name."""
    try:
        return model.model_validate(content)
    except ValidationError as refusal:
        error = min(refusal.errors(), key=lambda e: e["type"] != "extra_forbidden")
    *path, key = error["loc"] or ("",)
    where = ".".join(map(str, [*table, *path]))
    if error["type"] == "extra_forbidden":
        cause = unknown_name("key", key, _keys_at(model, tuple(path)))
    elif error["type"] == "literal_error":
        cause = unknown_name(
            str(key), error["input"], re.findall("'(.*?)'", error["ctx"]["expected"])
        )
    elif error["type"] == "missing":
        cause = f"The key '{key}' is missing. Add it."
    else:
        cause = f"'{key}' cannot be {error['input']!r}. {error['msg']}."
    raise StudyError(f"{place}{f', [{where}]' if where else ''}: {cause}")


def builtin_names() -> list[str]:
    """Return the names of the built-in specs."""
    files = (resources.files("studies") / "specs").iterdir()
    return sorted(file.name.removesuffix(".toml") for file in files)


def builtin_text(name: str) -> str:
    """Return the text of a built-in spec."""
    return (resources.files("studies") / "specs" / f"{name}.toml").read_text("utf-8")


@functools.cache
def _studies_by_spec() -> dict[str, str]:
    return {name: tomllib.loads(builtin_text(name)).get("study", name) for name in builtin_names()}


def studies() -> list[str]:
    """Return the names that ``study`` may have: those of the commands that read a spec."""
    return sorted(set(_studies_by_spec().values()))


def read_text(path: Path) -> str:
    """Return the text of a user's spec, saved as UTF-8, UTF-16 or Windows-1252."""
    content = read_bytes(path)
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif 0 in content[:2]:
        encodings = ["utf-16-le" if content[0] else "utf-16-be"]
    else:
        encodings = ["utf-8-sig", "cp1252"]
    for encoding in encodings:
        try:
            return re.sub("\r(?!\n)", "\n", content.decode(encoding))
        except UnicodeError:
            continue
    raise StudyError(f"{path} is not text in UTF-8, UTF-16 or Windows-1252. Save it as UTF-8.")


def _check_lists(spec: Spec, content: dict[str, Any]) -> None:
    """Refuse names of commands that do not exist, and markets that would all be the same."""
    for name, recipe in [*spec.variables.items(), *spec.checks.items()]:
        for command in set(recipe.commands) - set(studies()):
            cause = unknown_name("command that reads a spec called", command, studies())
            raise StudyError(f"{spec.place}, '{name}': {cause}")
    if repeated := {market for market in spec.markets if spec.markets.count(market) > 1}:
        raise StudyError(f"{spec.place} lists {min(repeated)} twice in markets. Keep one.")
    if spec.markets and PLACEHOLDER not in str([content["variables"], content.get("files")]):
        raise StudyError(
            f"{spec.place} lists markets, but none of its sources holds {PLACEHOLDER}. Write one "
            f'such as "bis:{PLACEHOLDER}.real_price", or drop the list.'
        )


def load_spec(name: str, path: Path | None = None, text: str | None = None) -> Spec:
    """Read the built-in spec ``name``, or the user's at ``path``, whose ``text`` may be given.

    The result is the spec as the study of ``name`` sees it. An empty name leaves it whole.
    """
    place = str(path) if path else f"the built-in spec '{name}'"
    try:
        content = tomllib.loads((text or read_text(path)) if path else builtin_text(name))
    except tomllib.TOMLDecodeError as error:
        raise StudyError(
            f"{place} is not valid TOML: {error}. 'bubbles init shocks' writes an example."
        ) from None
    if isinstance(content.get("format"), int) and content["format"] > FORMAT:
        raise StudyError(
            f"{place} has format {content['format']}, and this release reads up to {FORMAT}. "
            "Upgrade bubble-empirics."
        )
    spec = validated(Spec, content, place)
    spec._place, spec._folder = place, path.parent if path else Path()
    _check_lists(spec, content)
    return spec.for_study(_studies_by_spec().get(name, name)) if name else spec
