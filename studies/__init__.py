"""The questions: each study joins data to methods and writes a report."""

from __future__ import annotations

import warnings
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

__all__ = ["load_panel", "report_figures"]


def load_panel(
    study: str = "shocks",
    data: str | Path = "bundled",
    *,
    spec: str | Path | None = None,
    start: str | None = None,
    end: str | None = None,
) -> pd.DataFrame:
    """Build the panel that a command uses. Each stand-in or shortened sample is a warning.

    Parameters
    ----------
    study : {"shocks", "regimes", "explosive", "policy", "miao-wang-xu", "guerron-hirano-jinnai"}
        The built-in spec. The two models' panels hold NaN in the quarters that they skip.
    data : str or path
        ``bundled``, ``live`` or a folder of provider files.
    spec : path, optional
        Your own spec, in place of the built-in one.
    start, end : str, optional
        First and last period. ``end`` may be ``latest``.

    Returns
    -------
    DataFrame, shape (periods, variables)
        On a PeriodIndex. Logs are 100 × log, and rates are percent per period.
    """
    from empirics.core.checks import unknown_name
    from studies import registry
    from studies.inputs import loading
    from studies.inputs.options import Options, StudyError
    from studies.inputs.spec import builtin_names

    models = {name: paper.load_data for name, paper in registry.models().items() if paper.load_data}
    if study not in (
        known := [
            name for name in builtin_names() if name not in registry.models() or name in models
        ]
    ):
        raise StudyError(unknown_name("study", study, known))
    options = Options(str(data), Path(spec) if spec else None, start=start, end=end)
    if study in models:
        panel, cautions = models[study](options)
    else:
        found = loading.load(study, options, any_study=True)
        panel, cautions = found.panel, found.cautions
    for caution in cautions:
        warnings.warn(str(caution), stacklevel=2)
    return panel


def report_figures(command: str) -> dict[str, Figure]:
    """Draw every figure of a command's report, without writing anything.

    The figures follow your Matplotlib style. Each of the report's cautions is a warning.

    Parameters
    ----------
    command : str
        What would follow ``bubbles`` in a terminal, such as ``"shocks --form ratio"``.

    Returns
    -------
    dict of str to Figure
        By the names that the files in the report's ``figures/`` have.

    Examples
    --------
    >>> list(report_figures("explosive --start 1980 --draws 50"))
    ['explosive']
    """
    from studies.cli.in_python import report_of

    report = report_of(command)
    for caution in report.cautions:
        warnings.warn(str(caution), stacklevel=2)
    return dict(report.figures)
