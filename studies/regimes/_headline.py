"""The regimes report's headline numbers: a small table for its first screen, and their record."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from empirics.core.labels import label
from empirics.core.panel import periods_per_year
from empirics.switching import Regimes
from studies.report.content import Report
from studies.report.steps import with_band


def _column(result: Regimes, regime: str, labels: Mapping[str, str]) -> dict[str, str]:
    """Describe one regime."""
    chance, roles = result.probabilities[regime], result.model.roles
    year = periods_per_year(chance.index)
    years = result.durations.set_index("regime").loc[regime, ["duration", "lower", "upper"]] / year
    cells = {
        f"Probability in {chance.index[-1]}": f"{chance.iloc[-1]:.0%}",
        "Share of the sample": f"{chance.mean():.0%}",
        "Expected duration, years": with_band(years, ".1f"),
    }
    if roles.policy_rate and regime in result.responses.regimes:
        soon = min(2 * year, result.model.horizon)
        responses = result.tables()["irf"].query("regime == @regime and horizon == @soon")
        responses = responses.set_index("variable")[["estimate", "lower", "upper"]]
        for name in [*roles.columns("output", "price"), "gap"]:
            if name in responses.index:
                when = f"{soon / year:g} year{'' if soon == year else 's'}"
                heading = f"{label(name, labels)} {when} after a one-point tightening, %"
                cells[heading] = with_band(responses.loc[name], "+.1f")
    return cells


def add_key_table(report: Report, result: Regimes, labels: Mapping[str, str]) -> None:
    """Compare the lead regime with the others of its chain."""
    if not result.lead_regime:
        return
    moves = result.transitions
    regimes = moves.loc[moves["regime"] == result.lead_regime, "next_regime"]
    columns = {label(regime): _column(result, regime, labels) for regime in regimes}
    table = pd.DataFrame(columns).rename_axis("Measure").reset_index()
    report.table("headline", table, f"Headline numbers, with {result.sampling.level:.0%} bands.")
    report.key_table = "headline"


def headline_record(results: Mapping[str, Regimes]) -> dict[str, Any]:
    """Return the numbers for ``results.json``. The first of the ``results`` is the featured one."""
    result = next(iter(results.values()))
    present_value = result.tables().get("present_value", pd.DataFrame())
    return {
        "model": result.model.switching.name,
        "regime_shares": result.probabilities.mean().to_dict(),
        "latest_probabilities": result.probabilities.iloc[-1].to_dict(),
        "log_mdd": {name: each.mdd["log_mdd"].iloc[0] for name, each in results.items()},
        "mode_log_posterior": result.mode_log_posterior,
        "max_r_hat": result.diagnostics["r_hat"].max(),
        "min_ess": result.diagnostics["ess"].min(),
        "present_value": present_value.to_dict("records"),
    }
