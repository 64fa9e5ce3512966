"""When was the economy in each regime, and what does a tightening do there?"""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from empirics.core.cautions import Caution, Code
from empirics.errors import EmpiricsError
from empirics.responses import Responses
from empirics.switching import Regimes
from studies.inputs import loading
from studies.inputs.loading import Inputs
from studies.inputs.options import CHECKPOINTS, Options
from studies.regimes import _sections
from studies.regimes._gap import GapDates, gap_dates, gap_finding
from studies.regimes._headline import add_key_table, headline_record
from studies.regimes._ranking import add_ranking
from studies.regimes._ranking import rank as rank
from studies.regimes._settings import DEFAULT_MODEL as DEFAULT_MODEL
from studies.regimes._settings import models_of, sampling_of
from studies.report.content import Report
from studies.report.steps import flagging, open_report


@dataclass(frozen=True)
class FittedRegimes:
    """Each model's estimates. The first is the one that the report features."""

    inputs: Inputs
    results: dict[str, Regimes]
    warned: list[Caution]
    checkpoints: list[Path]

    @property
    def result(self) -> Regimes:
        """The featured model's estimates."""
        return next(iter(self.results.values()))

    @property
    def responses(self) -> Responses:
        """The featured model's responses to a tightening."""
        return self.result.responses

    @property
    def settings(self) -> dict[str, Any]:
        """The featured model's settings and its sampler's, for a report's record."""
        return self.result.model.record() | asdict(self.result.sampling)

    @property
    def cautions(self) -> list[Caution]:
        """All the featured model's cautions, and the others' about their sampling."""
        cautions = list(self.warned)
        if self.inputs.stand_ins:
            text = "Regime dates are sensitive to stand-ins: expect other dates on the real series."
            cautions.append(Caution(Code.STAND_IN, text))
        for name, result in self.results.items():
            raised = result.cautions() if result is self.result else result.sampling_cautions()
            cautions += [
                caution.about(name) if len(self.results) > 1 else caution
                for caution in raised
                if caution not in self.warned
            ]
        return cautions


def fit(
    options: Options,
    models: Sequence[str] = (),
    data: Inputs | None = None,
    thorough: bool = True,
    **flags: float | None,
) -> FittedRegimes:
    """Build the panel and estimate each model. ``flags`` override the spec's sampling.

    A fit that is not ``thorough`` has the same draws, but no mode and only the default estimate of
    the marginal data density.
    """
    data = data or loading.load("regimes", options)
    sampling = sampling_of(data.spec, options, **flags)
    root = options.out and options.out / CHECKPOINTS
    results: dict[str, Regimes] = {}
    warned: list[Caution] = []
    with flagging(warned, options):
        for model in models_of(data.panel, data.spec, models):
            name = model.switching.name
            progress = options.for_model(name).progress
            results[name] = model.sample(
                sampling, thorough, options.jobs, root and root / name, progress
            )
    return FittedRegimes(data, results, warned, [root / name for name in results] if root else [])


def _add_files(report: Report, fitted: FittedRegimes) -> None:
    """Add the featured model's tables, the others' dates and responses, and everyone's draws."""
    report.table("panel", fitted.inputs.panel)
    for name, table in fitted.result.tables().items():
        report.table(name, table)
    for name, result in fitted.results.items():
        if result is fitted.result:
            report.files["draws.nc"] = result.save
        else:
            report.files[f"draws_{name}.nc"] = result.save
            report.table(f"probabilities_{name}", result.probabilities)
            report.table(f"irf_{name}", result.responses.to_frame())


def _add_gap(report: Report, result: Regimes, options: Options) -> GapDates | None:
    """Date overvaluation, if the panel has a price and a dividend."""
    if not (result.model.roles.price and result.model.roles.dividend):
        return None
    try:
        gap = gap_dates(result, options.jobs)
    except EmpiricsError as error:
        report.caution(Code.FAILED, f"Overvaluation could not be dated. {error}")
        return None
    report.table("overvaluation", gap.probability.to_frame("probability"))
    report.findings.insert(2, gap_finding(gap, result))
    return gap


def _add_fragility(report: Report, fitted: FittedRegimes, options: Options) -> None:
    refits = fitted.result.fragility(jobs=options.jobs, progress=options.progress)
    report.findings.insert(2, refits.findings()[0])
    report.cautions += refits.cautions()
    report.headline["mean_agreement"] = refits.agreement["agreement"].mean()
    _sections.fragility(report, refits, fitted.inputs)


def study(
    options: Options, models: Sequence[str] = (), fragility: bool = False, **flags: Any
) -> Report:
    """Make the report of ``bubbles regimes``."""
    fitted = fit(options, models, **flags)
    data, result = fitted.inputs, fitted.result
    report = open_report("regimes", "Regime dates", data, options)
    report.subtitle += f" · model {result.model.switching.name}"
    report.findings = result.findings()
    report.cautions += fitted.cautions
    report.leftovers = fitted.checkpoints
    report.settings |= fitted.settings | {"models": list(fitted.results)}
    report.headline = headline_record(fitted.results)
    _add_files(report, fitted)

    gap = _add_gap(report, result, options)
    _sections.dates(report, result, gap, data)
    add_key_table(report, result, data.labels)
    if fragility:
        _add_fragility(report, fitted, options)
    _sections.effects(report, result, data)
    _sections.character(report, result, data)
    _sections.forecast(report, result, data)
    if "linear" in fitted.results and fitted.results["linear"] is not result:
        _sections.linear(report, fitted.results["linear"], data)
    add_ranking(report, fitted.results)
    _sections.sampler(report, result)

    episodes = [each.episodes for each in fitted.results.values()] + ([gap.episodes] if gap else [])
    report.table("episodes", pd.concat([each for each in episodes if len(each)] or episodes[:1]))
    return report
