"""When was the economy in a bubbly regime, and what does a tightening do there?"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd
from pydantic import Field

from empirics.core.checks import unknown_name
from empirics.responses import Responses
from empirics.switching import MODELS, Chain, Regimes, Switching, SwitchingSVAR
from empirics.var import SimsZhaPrior
from studies.inputs import loading
from studies.inputs.loading import Inputs
from studies.inputs.options import CHECKPOINTS, Options, StudyError
from studies.inputs.spec import Names, Section, When
from studies.regimes import _sections
from studies.report.content import Report
from studies.report.steps import flagging, given, listed, open_report

DEFAULT_MODEL = "3v2c-rq"
_TIE = 2.5
"""Standard errors within which two densities tie: about the 5% point of Student's t(6)."""
_FULL_EFFORT_DRAWS = 10_000
"""With fewer draws the search and the tempering shrink in step, so that a trial run is quick."""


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


class Settings(Section):
    """The ``[settings]`` of a regimes spec. None follows the frequency or the draws."""

    models: Names = Field([DEFAULT_MODEL], min_length=1)
    custom: dict[str, CustomModel] = Field(default_factory=dict)
    lags: int | None = None
    discount: float | None = None
    horizon: int | None = None
    transitions: Literal["neighbours", "free"] = "neighbours"
    scaling: Literal["default", "sims_zha"] = "default"
    exclusions: list[Exclusion] = Field(default_factory=list)
    recursive: bool = True
    exclude: list[When] = Field(default_factory=list)
    prior: list[float] = Field([1, 1, 0.1, 1.2, 1, 1], min_length=6, max_length=6)
    duration: float = 6.0
    draws: int = 40_000
    chains: int = 4
    thin: int | None = None
    effort: float | None = None
    level: float = 0.68


@dataclass(frozen=True)
class Fitted:
    """Each model's estimates. The first is the one that the report features."""

    inputs: Inputs
    results: dict[str, Regimes]
    cautions: list[str]
    odd_units: list[str]
    checkpoints: list[Path]

    @property
    def result(self) -> Regimes:
        """The featured model's estimates."""
        return next(iter(self.results.values()))

    @property
    def responses(self) -> Responses:
        """The featured model's responses to a tightening."""
        return self.result.responses


def _chosen(names: Sequence[str], settings: Settings) -> dict[str, str | Switching]:
    models: dict[str, str | Switching] = {}
    for name in names:
        if name in settings.custom:
            if not re.fullmatch(r"[\w-]{1,40}", name):
                raise StudyError(f"Name the model '{name}' with letters, digits and hyphens only.")
            own = settings.custom[name]
            chains = [Chain(chain.equations, chain.regimes) for chain in own.coefficients]
            models[name] = Switching(own.variance_regimes, chains, name)
        elif name == "all":
            models |= {each: each for each in (DEFAULT_MODEL, *MODELS)}
        elif name in MODELS:
            models[name] = name
        else:
            raise StudyError(unknown_name("model", name, [*MODELS, *settings.custom, "all"]))
    return models


def _plainness(model: Switching) -> tuple[bool, bool]:
    return not model.coefficients, model.variance_regimes == 1


def fit(
    options: Options,
    models: Sequence[str] = (),
    data: Inputs | None = None,
    **sampling: float | None,
) -> Fitted:
    """Build the panel and estimate each model. ``sampling`` overrides the spec's settings."""
    data = data or loading.load("regimes", options)
    settings = data.spec.settings_as(Settings)
    values, cautions, odd_units = vars(settings), list[str](), list[str]()
    arguments = given(
        values,
        "lags",
        "discount",
        "horizon",
        "transitions",
        "scaling",
        "recursive",
        "exclude",
        "duration",
    )
    arguments["exclusions"] = [(e.equation, e.variable, e.lag) for e in settings.exclusions]
    arguments["prior"] = SimsZhaPrior(*settings.prior)
    drawing = given(values, "draws", "chains", "thin", "effort", "level")
    drawing |= given(sampling, *sampling) | given(vars(options), "draws", "seed", "jobs")
    drawing.setdefault("effort", float(np.clip(drawing["draws"] / _FULL_EFFORT_DRAWS, 0.02, 1)))
    if data.stand_ins:
        cautions.append(
            "Regime dates are sensitive to stand-ins: expect other dates on the real series."
        )
    results, root = {}, options.out and options.out / CHECKPOINTS
    with flagging(odd_units, options):
        chosen = _chosen(models or settings.models, settings)
        built = {
            name: SwitchingSVAR(data.panel, each, **arguments) for name, each in chosen.items()
        }
        # The report features the first model that has the most to show.
        featured = min(built, key=lambda name: _plainness(built[name].switching))
        for name, model in ({featured: built[featured]} | built).items():
            progress = options.for_model(name).progress
            results[name] = model.fit(**drawing, checkpoint=root and root / name, progress=progress)
    cautions += odd_units
    for position, (name, result) in enumerate(results.items()):
        own = result.cautions() if position == 0 else result._sampling_cautions()
        cautions += [f"{name}: {text}" if len(results) > 1 else text for text in own]
    checkpoints = [root / name for name in results] if root else []
    return Fitted(data, results, cautions, odd_units, checkpoints)


def study(options: Options, models: Sequence[str] = (), **sampling: Any) -> Report:
    """Make the report of ``bubbles regimes``."""
    fitted = fit(options, models, **sampling)
    data, result = fitted.inputs, fitted.result
    report = open_report("regimes", "Bubbly regimes", data, options)
    report.subtitle += f" · model {result.model.switching.name}"
    report.findings, report.leftovers = result.findings(), fitted.checkpoints
    report.cautions += fitted.cautions
    run = {key: result._about[key] for key in ("draws", "chains", "thin", "effort", "level")}
    report.settings |= result.model._settings | run | {"models": list(fitted.results)}
    report.headline = {
        "model": result.model.switching.name,
        "regime_shares": result.probabilities.mean().to_dict(),
        "latest_probabilities": result.probabilities.iloc[-1].to_dict(),
        "log_mdd": {name: each.mdd["log_mdd"].iloc[0] for name, each in fitted.results.items()},
        "mode_log_posterior": result.mode_log_posterior,
        "max_r_hat": result.diagnostics["r_hat"].max(),
        "min_ess": result.diagnostics["ess"].min(),
        "present_value": result.present_value.to_dict("records"),
    }
    report.table("panel", data.panel)
    for name, table in result.tables().items():
        report.table(name, table)
    for name, each in fitted.results.items():
        report.files["draws.nc" if each is result else f"draws_{name}.nc"] = each.save
        if each is not result:
            report.table(f"probabilities_{name}", each.probabilities)
            report.table(f"irf_{name}", each.responses.to_frame())

    _sections.dates(report, result, data)
    _sections.tightening(report, result, data)
    _sections.character(report, result, data)
    if "linear" in fitted.results and fitted.results["linear"] is not result:
        _sections.linear(report, fitted.results["linear"], data)
    episodes = [each.episodes for each in fitted.results.values() if len(each.episodes)]
    report.table("episodes", pd.concat(episodes or [result.episodes]))
    _evidence(report, fitted.results)
    _sections.sampler(report, result)
    return report


def rank(mdd: pd.DataFrame) -> pd.DataFrame:
    """Order models by their default estimate, and mark ties with the model above."""
    table = mdd.groupby("model", sort=False).head(1).sort_values("log_mdd", ascending=False)
    table = table[["model", "log_mdd", "std_error"]].reset_index(drop=True)
    error = np.hypot(table["std_error"], table["std_error"].shift())
    return table.assign(
        behind_best=table["log_mdd"].iloc[0] - table["log_mdd"],
        tied_with_above=-table["log_mdd"].diff() < _TIE * error,
    )


def _evidence(report: Report, results: dict[str, Regimes]) -> None:
    mdd = pd.concat([result.mdd for result in results.values()], ignore_index=True)
    report.section(
        "Which model do the data favour?",
        "The log marginal data density counts both signs of each equation and every labelling of "
        "the regimes. The default estimate (smc) comes from independent populations of particles, "
        "tempered from the prior, so it weighs all modes. Bridge sampling, Müller's method and the "
        "modified harmonic mean of Sims, Waggoner and Zha (swz) measure only the modes that the "
        "chains visited. Densities depend on the data's units, so compare them on one panel only.",
    )
    if len(results) > 1:
        table = rank(mdd)
        caption = f"The ranking. Models tie when they are within {_TIE} standard errors."
        report.table("ranking", table, caption)
        ties = [
            f"{table['model'][i - 1]} against {table['model'][i]}"
            for i in np.flatnonzero(table["tied_with_above"])
        ]
        noise = (
            f"Within Monte Carlo error: {listed(ties)}."
            if ties
            else "Every step exceeds the Monte Carlo error."
        )
        report.findings.append(
            f"By marginal data density the order is {', '.join(table['model'])}. {noise}"
        )
    report.table("mdd", mdd, "Log marginal data densities. A method without a number says why.")
