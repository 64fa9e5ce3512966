"""A spec's ``[settings]``, taken from where an estimator declares them."""

import dataclasses
import typing
from collections.abc import Sequence
from typing import Annotated, Any

from pydantic import Field, create_model

from studies.inputs.spec import Names, Section, When

_AS_WRITTEN: dict[str, Any] = {
    "exclude": list[When],
}
"""Settings that a spec writes otherwise than Python does."""


def _in_toml(kind: Any) -> Any:
    """Return the type that TOML, which has only lists, gives to a value of this type."""
    inner = typing.get_args(kind)
    if typing.get_origin(kind) is tuple and Ellipsis not in inner:
        return Annotated[list[inner[0]], Field(min_length=len(inner), max_length=len(inner))]  # type: ignore[valid-type]
    if typing.get_origin(kind) in (tuple, Sequence):
        return Names if inner[0] is str else list[inner[0]]  # type: ignore[valid-type]
    return kind


def section_of(estimator: type, **extra: Any) -> type[Section]:
    """Build the section whose keys are the fields of a dataclass, and the ``extra`` ones.

    ``extra`` gives a key's type. It may retype a field, or be None to withhold one. Every key
    defaults to None, which leaves the choice to the estimator.
    """
    hints = typing.get_type_hints(estimator)
    names = [field.name for field in dataclasses.fields(estimator) if field.init]
    kinds = {name: _AS_WRITTEN.get(name) or _in_toml(hints[name]) for name in names}
    kinds |= {"panel": None, **extra}
    keys: dict[str, Any] = {name: (kind | None, None) for name, kind in kinds.items() if kind}
    return create_model(f"{estimator.__name__}Settings", __base__=Section, **keys)


def stated(settings: Section, *names: str) -> dict[str, Any]:
    """Return the keys that the spec gives: all of them, or those among ``names``."""
    given = [name for name in settings.model_fields_set if not names or name in names]
    return {name: getattr(settings, name) for name in sorted(given)}
