"""Specs: TOML files that name each variable's source and transform, the sample and settings."""

import re
import tomllib
import typing
from importlib import resources
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, PrivateAttr, ValidationError

from data_sources.reader.sheets import read_bytes
from empirics.core.checks import unknown_name
from studies.inputs.options import StudyError

FORMAT = 1
PERIODS_PER_YEAR = {"monthly": 12, "quarterly": 4, "annual": 1}

Names = Annotated[list[str], BeforeValidator(lambda v: [v] if isinstance(v, str) else v)]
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
    aggregate: Literal["mean", "last", "sum"] = "mean"
    interpolate: int | None = Field(default=None, ge=1, le=12)
    splice: Splice | None = None
    deflate: str | None = None
    per: Names = []
    scale: float = 1.0
    transform: Literal["level", "log", "growth", "annual_rate"] = "level"
    cumulate: bool = False
    less_inflation: str | None = None
    optional: bool = False
    stand_in: "Recipe | None" = None
    replaces: str | None = None


class FileReading(Section):
    """Choices that settle an ambiguous file."""

    sheet: str | None = None
    date_column: str | None = None
    date_order: Literal["day-first", "month-first"] | None = None
    frequency: Literal["daily", "monthly", "quarterly", "annual"] | None = None
    decimal: Literal["point", "comma"] | None = None
    encoding: str | None = None


class Spec(Section):
    """A whole spec. ``checks`` are extra series that only the robustness checks use."""

    format: int = FORMAT
    study: str | None = None
    title: str = ""
    frequency: Literal["monthly", "quarterly", "annual"] = "quarterly"
    start: When | None = None
    end: When | None = None
    recessions: str = "none"
    variables: dict[str, Recipe] = Field(min_length=1)
    checks: dict[str, Recipe] = {}
    files: dict[str, FileReading] = {}
    settings: dict[str, Any] = {}
    _place: str = PrivateAttr("the spec")
    _folder: Path = PrivateAttr(Path())

    def settings_as(self, model: type[Model]) -> Model:
        """Check the ``[settings]`` table against a study's own keys."""
        return validated(model, self.settings, self._place, "settings")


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


def read_text(path: Path) -> str:
    """Return the text of a user's spec."""
    try:
        return read_bytes(path).decode("utf-8-sig")
    except UnicodeError:
        raise StudyError(f"{path} is not UTF-8 text. Save the spec in that encoding.") from None


def load_spec(name: str, path: Path | None = None, text: str | None = None) -> Spec:
    """Read the user's spec at ``path``, whose ``text`` may be given, or the built-in ``name``."""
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
    return spec
