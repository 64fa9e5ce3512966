"""Posterior draws with their regimes sorted by name, and the file that holds them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import xarray as xr

from empirics.core.parallel import run_tasks
from empirics.core.types import Array
from empirics.switching import _density, _filter, _labels
from empirics.switching._system import State

if TYPE_CHECKING:
    from empirics.switching._model import SwitchingSVAR

_MOST_FOR_EVIDENCE = 12_000


def _ranks(size: int, first: str, middle: str, last: str) -> list[str]:
    inner = [middle] if size == 3 else [f"{middle}{i}" for i in range(1, size - 1)]
    return [first, *inner, last]


def regime_names(model: SwitchingSVAR) -> list[list[str]]:
    """Name each chain's regimes. The chain on the price, or else the first, is the finance one."""
    switching, price = model.switching, model.panel.columns[model._roles.price]
    count = switching.variance_regimes
    names = [
        [f"{r}_variance" for r in _ranks(count, "low", "medium", "high")] if count > 1 else [""]
    ]
    chains = list(switching.coefficients)
    finance = next((i for i, chain in enumerate(chains) if price in chain.equations), 0)
    for i, chain in enumerate(chains):
        subject = "finance" if i == finance else f"return_{chain.equations[0]}"
        names.append([f"{r}_{subject}" for r in _ranks(chain.regimes, "high", "middle", "low")])
    return names


@dataclass(frozen=True, eq=False)
class Posterior:
    """Draws of all chains, end to end.

    Attributes
    ----------
    states : State
        With positive diagonals, and regimes in the order of `regime_names`.
    origins : ndarray, shape (draws, Markov chains, most regimes)
        The sampler's own label of each regime, on which the prior depends.
    log_likelihood, log_posterior : ndarray, shape (draws,)
        With the regimes integrated out.
    occupancy : ndarray, shape (draws, Markov chains, most regimes)
        Expected periods in each regime.
    filtered, smoothed : ndarray, shape (T, S)
        Probabilities of the joint regimes, averaged over draws.
    """

    model: SwitchingSVAR
    chains: int
    states: State
    origins: Array
    log_likelihood: Array
    log_posterior: Array
    occupancy: Array
    filtered: Array
    smoothed: Array

    @classmethod
    def label(cls, model: SwitchingSVAR, raw: State, jobs: int | None) -> Posterior:
        """Sort, in place, the regimes of draws with leading axes (chain, draw)."""
        layout, system = model._layout, model._layout.system
        chains, count = len(raw.theta), raw.theta.shape[0] * raw.theta.shape[1]
        states = State(*(part.reshape(count, *part.shape[2:]) for part in raw))
        origins = np.zeros(states.transitions.shape[:3], dtype=np.int8)
        occupancy, heights = np.zeros(origins.shape), np.empty((2, count))

        def sort(start: int) -> Array:
            rows = slice(start, start + _density.CHUNK)
            own = State(*(part[rows] for part in states))
            _labels.make_diagonal_positive(layout, own.theta)
            likelihood, *both, _ = _filter.probabilities(
                system, own.theta, own.zeta, own.transitions
            )
            heights[:, rows] = likelihood, likelihood + _density.log_prior(layout, own)
            orders = _labels.rank(system, own.zeta, both[1][:, 1:], model._roles.price)
            by_chain = [
                order[:, regimes] for order, regimes in zip(orders, system.regimes.T, strict=True)
            ]
            joint = np.ravel_multi_index(by_chain, system.sizes.tolist())[:, None]
            filtered, smoothed = (np.take_along_axis(p[:, 1:], joint, axis=2) for p in both)
            for chain, order in enumerate(orders):
                _labels.reorder(system, own, chain, order)
                place = (rows, chain, slice(order.shape[1]))
                origins[place] = order
                occupancy[place] = _labels.marginal(system, smoothed.sum(axis=1), chain)
            return np.array([filtered.sum(axis=0), smoothed.sum(axis=0)])

        totals = run_tasks(sort, range(0, count, _density.CHUNK), jobs=jobs, local=True)
        filtered, smoothed = np.clip(np.sum(totals, axis=0) / count, 0, 1)
        return cls(
            model, chains, states, origins, heights[0], heights[1], occupancy, filtered, smoothed
        )

    def spaced(self, most: int) -> tuple[State, Array]:
        """Return a copy of at most ``most`` evenly spaced draws, and their positions."""
        count = len(self.log_likelihood)
        rows = np.linspace(0, count - 1, min(most, count)).astype(int)
        return State(*(part[rows] for part in self.states)), rows

    def as_sampled(self) -> State:
        """Return draws under the sampler's labels, one of each set of equivalent labellings."""
        layout, (states, rows) = self.model._layout, self.spaced(_MOST_FOR_EVIDENCE)
        for chain, size in enumerate(layout.system.sizes):
            undo = np.argsort(self.origins[rows, chain, :size], axis=1)
            _labels.reorder(
                layout.system, states, chain, _labels.representative(layout, chain, undo)
            )
        return states

    def versions(self) -> list[str]:
        """Name each version by its equation and, if it switches, its regime."""
        names, switching = regime_names(self.model), self.model.switching
        owner = {e: names[i + 1] for i, c in enumerate(switching.coefficients) for e in c.equations}
        return [f"{v}, {r}" if r else v for v in self.model.panel for r in owner.get(v, [""])]

    def regressors(self) -> list[str]:
        """Name the elements of θ: D's rows, then A0's."""
        variables = list(self.model.panel)
        lags = [f"D[L{lag + 1}.{v}]" for lag in range(self.model.lags) for v in variables]
        return [*lags, "D[const]", *(f"A0[{v}]" for v in variables)]

    def _arrays(self) -> dict[str, tuple[str, list[str], Array]]:
        moves = ["markov_chain", "regime"]
        return {
            "coefficients": ("posterior", ["version", "regressor"], self.states.theta),
            "precisions": ("posterior", ["variance_regime", "variable"], self.states.zeta),
            "transitions": ("posterior", [*moves, "next_regime"], self.states.transitions),
            "lag_factors": ("posterior", ["version", "variable"], self.states.delta),
            "lp": ("sample_stats", [], self.log_posterior),
            "data_log_density": ("sample_stats", [], self.log_likelihood),
            "sampled_label": ("sample_stats", moves, self.origins),
            "expected_periods": ("sample_stats", moves, self.occupancy),
        }

    def to_groups(self) -> dict[str, xr.Dataset]:
        """Lay the draws and the data out as ArviZ expects."""
        panel, kept = self.model.panel, len(self.log_likelihood) // self.chains
        index = {"chain": np.arange(self.chains), "draw": np.arange(kept)}
        variables = {"variable": list(panel)}
        names = {"version": self.versions(), "regressor": self.regressors()}
        names["variance_regime"] = [name or "constant" for name in regime_names(self.model)[0]]
        groups = {
            "posterior": xr.Dataset(coords=index | names | variables),
            "sample_stats": xr.Dataset(coords=index),
        }
        for name, (group, dims, values) in self._arrays().items():
            groups[group][name] = (
                [*index, *dims],
                values.reshape(self.chains, kept, *values.shape[1:]),
            )
        dates = {"date": [str(period) for period in panel.index]}
        groups["observed_data"] = xr.Dataset(
            {"panel": (["date", "variable"], panel.to_numpy())}, dates | variables
        )
        means = {"filtered": self.filtered, "smoothed": self.smoothed}
        groups["constant_data"] = xr.Dataset(
            {k: (["period", "joint_regime"], v) for k, v in means.items()}
        )
        return groups

    @staticmethod
    def panel_in(groups: dict[str, xr.Dataset]) -> pd.DataFrame:
        """Return the data that `to_groups` stored."""
        return groups["observed_data"]["panel"].to_pandas().rename_axis(columns=None)

    @classmethod
    def from_groups(cls, model: SwitchingSVAR, groups: dict[str, xr.Dataset]) -> Posterior:
        """Undo `to_groups`."""
        stored = {**groups["posterior"].data_vars, **groups["sample_stats"].data_vars}
        flat = {
            name: np.ascontiguousarray(v).reshape(-1, *v.shape[2:]) for name, v in stored.items()
        }
        states = State(
            flat["coefficients"], flat["lag_factors"], flat["precisions"], flat["transitions"],
            np.zeros((len(flat["lp"]), 0), dtype=np.int64),
        )  # fmt: skip
        means = groups["constant_data"]
        return cls(
            model, groups["posterior"].sizes["chain"], states, flat["sampled_label"],
            flat["data_log_density"], flat["lp"], flat["expected_periods"],
            means["filtered"].to_numpy(), means["smoothed"].to_numpy(),
        )  # fmt: skip
