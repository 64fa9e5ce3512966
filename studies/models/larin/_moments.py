"""Business-cycle statistics as Larin (2016) computes them, for the model and for US data."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from empirics.comparison import hp_moments
from empirics.core.parallel import generator, run_tasks
from empirics.errors import EquilibriumError
from empirics.structural.larin import Larin
from studies.inputs import loading
from studies.inputs.options import Options, StudyError

YEARS = 400
SMOOTHING = 6.25


def cycle_statistics(logs: pd.DataFrame) -> pd.Series:
    """Return the moments of each column's HP cycle, given natural logs that include output."""
    return hp_moments(logs, SMOOTHING, "output").stack().rename_axis(["variable", "statistic"])


@dataclass(frozen=True)
class Moments:
    """Statistics over samples, and how those samples behaved.

    Attributes
    ----------
    table : DataFrame
        ``shocks, variable, statistic, mean, sd_across_samples``.
    checks : DataFrame
        A row per set of shocks: samples drawn and dropped, and the worst year of those kept.
    failures : list of str
        Why samples were dropped, a sentence per set of shocks.
    """

    table: pd.DataFrame
    checks: pd.DataFrame
    failures: list[str]


def model_moments(
    model: Larin, samples: int, options: Options, bubbly_samples: int | None = None
) -> Moments:
    """Simulate with TFP shocks, bubble shocks and both, leaving out any that are switched off.

    ``bubbly_samples`` replaces ``samples`` where there are bubble shocks.
    """
    v = model.values
    variables = ["output", "consumption", "investment"] + ["hours"] * (v.labour == "elastic")
    economies = {}
    if v.tfp_volatility:
        economies["tfp"] = model.without_bubbles()
    if v.new_bubble and v.productive_share and v.optimism_persistence < 1:
        economies["bubble"] = model.replace(tfp_volatility=0.0)
    if len(economies) == 2:
        economies["both"] = model

    def draw(task: tuple[Larin, int]) -> pd.DataFrame | str:
        try:
            path = task[0].sample_path(YEARS, task[1])
        except EquilibriumError as error:
            return str(error)
        if (path[variables] <= 0).any(axis=None):
            return "Investment or consumption is not positive in some year, so it has no logarithm."
        return path

    rows, checks, failures = [], [], []
    for shocks, economy in economies.items():
        count = samples if shocks == "tfp" else bubbly_samples or samples
        seeds = generator(options.seed).integers(2**31, size=count).tolist()
        tasks = [(economy, seed) for seed in seeds]
        stage = f"Samples with {shocks} shocks"
        outcomes = run_tasks(draw, tasks, jobs=options.jobs, progress=options.progress, stage=stage)
        paths = [path for path in outcomes if not isinstance(path, str)]
        if reasons := [reason for reason in outcomes if isinstance(reason, str)]:
            failures.append(
                f"With {shocks} shocks, {len(reasons)} of {count} samples are left out of the "
                f"statistics. The first: {reasons[0]}"
            )
        checks.append({"shocks": shocks, "samples": count, "dropped": len(reasons)})
        if not paths:
            continue
        checks[-1] |= _worst(pd.concat(paths))
        each = pd.concat([cycle_statistics(np.log(path[variables])) for path in paths], axis=1)
        rows += [(shocks, *key, row.mean(), row.std()) for key, row in each.iterrows()]
    columns = ["shocks", "variable", "statistic", "mean", "sd_across_samples"]
    return Moments(pd.DataFrame(rows, columns=columns), pd.DataFrame(checks), failures)


def _worst(years: pd.DataFrame) -> dict[str, float]:
    return {
        "largest_goods_residual": years["goods_residual"].abs().max(),
        "lowest_capital_productive": years["capital_productive"].min(),
        "lowest_capital_unproductive": years["capital_unproductive"].min(),
        "share_negative_consumption": (years["lowest_consumption"] < 0).mean(),
        "lowest_consumption": years["lowest_consumption"].min(),
    }


def us_statistics(options: Options) -> tuple[pd.Series, loading.Inputs]:
    """Return the statistics of the chosen data, and those data."""
    data = loading.load("larin", options)
    if "output" not in data.panel or data.spec.frequency != "annual" or len(data.panel) < 10:
        raise StudyError(
            "Business-cycle statistics need at least 10 years of annual data, with a column "
            "'output', in logs times 100."
        )
    return cycle_statistics(data.panel / 100), data
