"""Which model do the data favour?"""

import numpy as np
import pandas as pd

from empirics.switching import Regimes
from studies.report.content import Report
from studies.report.steps import listed

_TIE = 2.5
"""Standard errors within which two densities tie: about the 5% point of Student's t(6)."""


def rank(mdd: pd.DataFrame) -> pd.DataFrame:
    """Order models by their default estimate, and mark ties with the model above."""
    table = mdd.groupby("model", sort=False).head(1).sort_values("log_mdd", ascending=False)
    table = table[["model", "log_mdd", "std_error"]].reset_index(drop=True)
    error = np.hypot(table["std_error"], table["std_error"].shift())
    return table.assign(
        behind_best=table["log_mdd"].iloc[0] - table["log_mdd"],
        tied_with_above=-table["log_mdd"].diff() < _TIE * error,
    )


def add_ranking(report: Report, results: dict[str, Regimes]) -> None:
    """Add the marginal data densities, and rank the models if there are several."""
    mdd = pd.concat([result.mdd for result in results.values()], ignore_index=True)
    report.section(
        "Which model do the data favour?",
        "The marginal data density is the probability of the data under a model, averaged over "
        "its prior. Higher is better, and a lead of 5 in its logarithm is strong evidence. It "
        "depends on the data's units, so compare models on one panel only.",
        "The default estimate (smc) moves populations of draws from the prior to the posterior, so "
        "it weighs every mode. Bridge sampling, Müller's method and the modified harmonic mean of "
        "Sims, Waggoner and Zha (swz) check it, but measure only the modes that the chains "
        "visited.",
    )
    if len(results) > 1:
        table = rank(mdd)
        caption = f"The ranking. Models tie when they are within {_TIE} standard errors."
        report.table("ranking", table, caption)
        ties = [
            f"{table['model'][i - 1]} against {table['model'][i]}"
            for i in np.flatnonzero(table["tied_with_above"])
        ]
        noise = "Every step exceeds the Monte Carlo error."
        if ties:
            noise = f"Within Monte Carlo error: {listed(ties)}."
        order = f"By marginal data density the order is {', '.join(table['model'])}. {noise}"
        report.findings.insert(0, order)  # It is what several models were asked for.
    report.table("mdd", mdd, "Log marginal data densities. A method without a number says why.")
