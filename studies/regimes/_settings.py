"""The ``[settings]`` of a regimes spec, and the models and sampling that they ask for."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Annotated, Any

import pandas as pd
from pydantic import Field

from empirics.core.checks import unknown_name
from empirics.core.roles import Roles
from empirics.switching import GENERAL_MODELS, MODELS, Chain, Sampling, Switching, SwitchingSVAR
from empirics.var import SimsZhaPrior
from studies.inputs.options import Options, StudyError
from studies.inputs.settings import section_of, stated
from studies.inputs.spec import Names, Section, Spec

DEFAULT_MODEL = "3v2c-rq"
_FULL_EFFORT_DRAWS = 10_000
"""With fewer draws the search and the tempering shrink in step, so that a trial run is quick."""
_LEAST_EFFORT = 0.02
_SAMPLING = {field.name: field.type for field in fields(Sampling) if field.name != "seed"}


class ChainSettings(Section):
    """One chain on coefficients."""

    equations: Names
    regimes: int = 2


class CustomModel(Section):
    """A set of chains."""

    variance_regimes: int = 1
    coefficients: list[ChainSettings] = Field(default_factory=list)


class Exclusion(Section):
    """A coefficient fixed at zero."""

    equation: str
    variable: str
    lag: int


RegimesSettings = section_of(
    SwitchingSVAR,
    model=None,
    models=Annotated[Names, Field(min_length=1)],
    custom=dict[str, CustomModel],
    exclusions=list[Exclusion],
    prior=Annotated[list[float], Field(min_length=6, max_length=6)],
    **_SAMPLING,
)


def _chains(names: Sequence[str], custom: Mapping[str, CustomModel]) -> list[str | Switching]:
    """Look up the named models, each once."""
    chosen: dict[str, str | Switching] = {}
    for name in names:
        if name in custom:
            if not re.fullmatch(r"[\w-]{1,40}", name):
                raise StudyError(f"Name the model '{name}' with letters, digits and hyphens only.")
            chains = [Chain(each.equations, each.regimes) for each in custom[name].coefficients]
            chosen[name] = Switching(custom[name].variance_regimes, chains, name)
        elif name == "all":
            chosen |= {each: each for each in (DEFAULT_MODEL, *MODELS)}
        elif name in (*MODELS, *GENERAL_MODELS):
            chosen[name] = name
        else:
            valid = [*MODELS, *GENERAL_MODELS, *custom, "all"]
            raise StudyError(unknown_name("model", name, valid))
    return list(chosen.values())


def _plainness(model: SwitchingSVAR) -> tuple[bool, bool]:
    return not model.switching.coefficients, model.switching.variance_regimes == 1


def models_of(panel: pd.DataFrame, spec: Spec, names: Sequence[str] = ()) -> list[SwitchingSVAR]:
    """Build the named models, or else the spec's. The first with the most to show leads."""
    given = stated(spec.settings_as(RegimesSettings))
    chosen = _chains(names or given.get("models", ()), given.get("custom", {}))
    arguments = {k: v for k, v in given.items() if k not in ("models", "custom", *_SAMPLING)}
    arguments |= {role.name: None for role in fields(Roles) if given.get(role.name) == "none"}
    if "exclusions" in given:
        arguments["exclusions"] = [(e.equation, e.variable, e.lag) for e in given["exclusions"]]
    if "prior" in given:
        arguments["prior"] = SimsZhaPrior(*given["prior"])
    models = [SwitchingSVAR(panel, chains, **arguments) for chains in chosen]
    models = models or [SwitchingSVAR(panel, **arguments)]
    featured = min(models, key=_plainness)
    return [featured, *(model for model in models if model is not featured)]


def sampling_of(spec: Spec, options: Options, **flags: Any) -> Sampling:
    """Return the spec's sampling, as far as the options and the ``flags`` leave it."""
    asked = flags | {"draws": options.draws, "seed": options.seed}
    settings = stated(spec.settings_as(RegimesSettings), *_SAMPLING)
    settings |= {name: value for name, value in asked.items() if value is not None}
    share = settings.get("draws", Sampling.draws) / _FULL_EFFORT_DRAWS
    return Sampling(**{"effort": min(max(share, _LEAST_EFFORT), 1.0)} | settings)
