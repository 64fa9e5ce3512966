"""Steps that every study on data takes."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from empirics.core.cautions import Caution, Code, collecting
from empirics.core.labels import PERIOD_NAMES
from empirics.core.panel import periods_per_year
from empirics.errors import EmpiricsError, PanelError
from empirics.responses import Responses
from studies.inputs.loading import Inputs
from studies.inputs.options import Options
from studies.report.content import Report


def open_report(study: str, title: str, inputs: Inputs, options: Options) -> Report:
    """Start a report with its data's sample, cautions and origins."""
    spec, data = inputs.spec, {"bundled": "bundled data", "live": "live data"}.get(options.data)
    own = all(origin["provider"] == "Your file" for origin in inputs.origins)
    parts = [spec.title, f"{spec.frequency}, {inputs.sample}", "" if own else data]
    report = Report(study, title, " · ".join(filter(None, parts)))
    report.cautions, report.inputs = list(inputs.cautions), inputs.origins
    report.settings = {
        "seed": options.seed,
        "start": inputs.panel.index[0],
        "end": inputs.panel.index[-1],
        "variables": list(inputs.panel),
    }
    if not options.panel:
        report.settings["recipes"] = spec.model_dump(exclude_defaults=True)
    return report


@contextmanager
def flagging(cautions: list[Caution], options: Options) -> Iterator[None]:
    """Add the block's warnings to ``cautions``, and name the user's file in a panel's errors.

    Warnings about convergence are dropped here, because results repeat them in their cautions.
    """
    with collecting() as collected:
        try:
            yield
        except PanelError as error:
            if file := options.panel or options.spec:
                raise EmpiricsError(f"{file}: {error}") from None
            raise
    cautions += [c for c in collected if c.code != Code.UNCONVERGED and c not in cautions]


def period_name(panel: pd.DataFrame) -> str:
    """Return ``month``, ``quarter`` or ``year``."""
    return PERIOD_NAMES[periods_per_year(panel.index)]


def given(settings: Mapping[str, Any], *names: str) -> dict[str, Any]:
    """Return the named settings that are not None, so that the method's defaults apply."""
    return {name: settings[name] for name in names if settings[name] is not None}


def listed(words: list[str]) -> str:
    """Join words with commas and a last "and"."""
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def with_band(values: Any, form: str) -> str:
    """Write an estimate, then its lower and upper edge in brackets if it has them."""
    if np.isnan(next(iter(values))):
        return "–"
    middle, lower, upper = (format(value, form).replace("-", "−") for value in values)
    return middle if np.isnan(list(values)[1]) else f"{middle} [{lower}, {upper}]"


def in_annual_rates(responses: Responses, rates: Iterable[str | None]) -> Responses:
    """Convert the responses of ``rates`` from points a period to points a year, for a figure."""
    names = [name for name in rates if name and name in responses.variables]
    factors = np.where(np.isin(responses.variables, names), responses.periods_per_year, 1)
    converted = responses.mapped(lambda values: values.copy(data=values.values * factors[:, None]))
    return replace(converted, units={**responses.units, **dict.fromkeys(names, "points a year")})
