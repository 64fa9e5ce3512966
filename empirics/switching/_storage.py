"""The file of draws: the posterior, the data and the settings, laid out as ArviZ expects."""

from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from empirics.bayes.storage import load_draws, save_draws
from empirics.core.types import Array
from empirics.switching._design import Design
from empirics.switching._fitting import SamplerOutcome, Sampling
from empirics.switching._posterior import LabelledDraws
from empirics.switching._specification import Chain, Switching
from empirics.switching.sampler.evidence import DataDensity
from empirics.switching.sampler.system import State
from empirics.var.sims_zha import SimsZhaPrior

_KIND = "switching SVAR"


def _arrays(posterior: LabelledDraws) -> dict[str, tuple[str, list[str], Array]]:
    """Return each stored array's group, its dimensions after chain and draw, and its values."""
    states, moves = posterior.states, ["markov_chain", "regime"]
    return {
        "coefficients": ("posterior", ["version", "regressor"], states.theta),
        "precisions": ("posterior", ["variance_regime", "variable"], states.zeta),
        "transitions": ("posterior", [*moves, "next_regime"], states.transitions),
        "lag_factors": ("posterior", ["version", "variable"], states.delta),
        "lp": ("sample_stats", [], posterior.log_posterior),
        "data_log_density": ("sample_stats", [], posterior.log_likelihood),
        "sampled_label": ("sample_stats", moves, posterior.origins),
        "expected_periods": ("sample_stats", moves, posterior.occupancy),
    }


def _groups(posterior: LabelledDraws) -> dict[str, xr.Dataset]:
    design = posterior.design
    kept = len(posterior.log_likelihood) // posterior.chains
    index = {"chain": np.arange(posterior.chains), "draw": np.arange(kept)}
    names = {
        "version": design.version_names,
        "regressor": design.regressor_names,
        "variance_regime": [name or "constant" for name in design.regime_names[0]],
        "variable": design.variables,
    }
    groups = {
        "posterior": xr.Dataset(coords={**index, **names}),
        "sample_stats": xr.Dataset(coords=index),
    }
    for name, (group, dimensions, values) in _arrays(posterior).items():
        by_chain = values.reshape(posterior.chains, kept, *values.shape[1:])
        groups[group][name] = ([*index, *dimensions], by_chain)
    groups["observed_data"] = xr.Dataset(
        {"panel": (["date", "variable"], design.panel.to_numpy())},
        {"date": [str(period) for period in design.panel.index], "variable": design.variables},
    )
    means = {"filtered": posterior.filtered, "smoothed": posterior.smoothed}
    groups["constant_data"] = xr.Dataset(
        {name: (["period", "joint_regime"], values) for name, values in means.items()}
    )
    return groups


def save(
    path: Path | str,
    record: dict[str, Any],
    posterior: LabelledDraws,
    sampling: Sampling,
    outcome: SamplerOutcome,
) -> None:
    """Write the file. ``record`` holds the model's settings."""
    settings = {
        "model": record,
        "run": asdict(sampling) | asdict(outcome) | {"draws_made": sampling.schedule.draws},
        "frequency": posterior.design.dates.freqstr,
    }
    save_draws(path, _KIND, _groups(posterior), settings)


class StoredRegimes:
    """The parts of a file that `save` wrote."""

    def __init__(self, path: Path | str) -> None:
        self._groups, self._settings = load_draws(path, _KIND)

    def _periods(self, texts: list[str]) -> pd.PeriodIndex:
        """Read dates. A file without a frequency has calendar months, quarters or years."""
        first = self._groups["observed_data"]["date"].values[0]
        frequency = self._settings.get("frequency") or pd.Period(str(first)).freqstr
        return pd.PeriodIndex([pd.Period(text, frequency) for text in texts], freq=frequency)

    def model_arguments(self) -> dict[str, Any]:
        """Return the arguments of the `SwitchingSVAR` that made the draws."""
        record = self._settings["model"]
        panel = self._groups["observed_data"]["panel"].to_pandas().rename_axis(columns=None)
        chains = [Chain(**chain) for chain in record["model"]["coefficients"]]
        return record | {
            "panel": panel.set_axis(self._periods(list(panel.index))),
            "model": Switching(**record["model"] | {"coefficients": chains}),
            "prior": SimsZhaPrior(**record["prior"]),
            "exclude": list(self._periods(record["exclude"])),
        }

    def sampling(self) -> Sampling:
        """Return the sampler's settings."""
        run = self._settings["run"]
        return Sampling(**{field.name: run[field.name] for field in fields(Sampling)})

    def outcome(self) -> SamplerOutcome:
        """Return the marginal data densities and the heights of the modes."""
        run = self._settings["run"]
        evidence = [DataDensity(*row) for row in run["evidence"]]
        return SamplerOutcome(evidence, run["mode_heights"], run["mode_complete"])

    def posterior(self, design: Design) -> LabelledDraws:
        """Return the draws."""
        groups = self._groups
        stored = {**groups["posterior"].data_vars, **groups["sample_stats"].data_vars}
        flat = {
            name: np.ascontiguousarray(values).reshape(-1, *values.shape[2:])
            for name, values in stored.items()
        }
        states = State(
            theta=flat["coefficients"],
            delta=flat["lag_factors"],
            zeta=flat["precisions"],
            transitions=flat["transitions"],
            path=np.zeros((len(flat["lp"]), 0), dtype=np.int64),
        )
        return LabelledDraws(
            design=design,
            chains=groups["posterior"].sizes["chain"],
            states=states,
            origins=flat["sampled_label"],
            log_likelihood=flat["data_log_density"],
            log_posterior=flat["lp"],
            occupancy=flat["expected_periods"],
            filtered=groups["constant_data"]["filtered"].to_numpy(),
            smoothed=groups["constant_data"]["smoothed"].to_numpy(),
        )
