"""Responses and present values in each coefficient regime, on stacks of draws.

C counts the joint regimes of the coefficient chains. The state is
``x[t] = (y[t], ..., y[t−p+1], 1)``. Agents expect either that the regime lasts for ever, or that
it switches as the chains say. The first is the second with an identity transition matrix.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from empirics.core import algebra
from empirics.core.types import Array
from empirics.switching._system import State, System
from empirics.var import sims_zha
from empirics.var.present_value import discounted_sum

DERIVED = ("real_rate", "fundamental", "gap", "excess_return", "premium", "gap_net_of_premium")


@dataclass(frozen=True)
class Roles:
    """The columns that play each part. Without inflation the policy rate counts as real."""

    dividend: int
    policy: int
    price: int
    inflation: int | None


class Dynamics:
    """The reduced forms of a stack of draws."""

    def __init__(self, system: System, states: State, roles: Roles, discount: float) -> None:
        self._roles, self._discount, self._zeta = roles, discount, states.zeta
        first = system.regimes[:, 0] == 0
        self.slopes, constant, self.impact = sims_zha.reduced_form(
            states.theta[:, system.version[first]].mT
        )
        draws, count, n, size = self.slopes.shape
        self.transition = np.zeros((draws, count, size + 1, size + 1))
        self.transition[..., :-1, :-1] = algebra.companion(self.slopes)
        self.transition[..., :n, -1], self.transition[..., -1, -1] = constant, 1
        self.moves = np.ones((draws, count, count))
        for chain, regimes in list(enumerate(system.regimes[first].T))[1:]:
            self.moves *= states.transitions[:, chain, regimes[:, None], regimes]

    @cached_property
    def _stacked(self) -> Array:
        """Move the vector of E[x 1(regime = c)] over all c one period on. (draws, 1, CK, CK)."""
        blocks = np.einsum("dab,dbij->dbiaj", self.moves, self.transition)
        return blocks.reshape(len(blocks), 1, blocks.shape[1] * blocks.shape[2], -1)

    def _readers(self, switching: bool, horizon: int) -> tuple[Array, Array, Array]:
        """Return the transition, the rows that read each variable off its state, and existence.

        The rows have shape (draws, C or 1, variables, state): the VAR's, then ``DERIVED``.
        """
        roles, discount, (_, count, n, size) = self._roles, self._discount, self.slopes.shape
        step = self._stacked if switching else self.transition
        now = np.tile(np.eye(n, size + 1), count if switching else 1)
        ahead = now @ step
        real_rate = np.broadcast_to(now[roles.policy], ahead[..., 0, :].shape)
        if roles.inflation is not None:
            real_rate = real_rate - ahead[..., roles.inflation, :]
        flow = (1 - discount) * ahead[..., roles.dividend, :] - real_rate
        exists = algebra.is_stable(discount * step.reshape(-1, *step.shape[2:]))
        exists = exists.reshape(step.shape[:2])
        fundamental = np.full(flow.shape, np.nan)
        fundamental[exists] = discounted_sum(step[exists], flow[exists], discount)
        gap = now[roles.price] - fundamental
        # Appendix D: z[t+1] = Λ q[t+1] + (1 − Λ) d[t+1] − q[t] − r[t]. Summed for ever it is
        # exactly minus the gap, so the premium is its discounted sum over the horizon.
        excess = discount * ahead[..., roles.price, :] + flow - now[roles.price]
        premium, term = np.zeros(excess.shape), excess
        for _ in range(horizon):
            premium, term = premium + term, discount * (term[..., None, :] @ step)[..., 0, :]
        derived = np.stack([real_rate, fundamental, gap, excess, premium, gap + premium], axis=-2)
        return step, np.concatenate([np.broadcast_to(now, ahead.shape), derived], axis=-2), exists

    def responses(self, switching: bool, horizon: int) -> Array:
        """Respond to a policy shock of size 1, shape (draws, C, variables, horizon + 1).

        The regime is the one at the time of the shock. NaN marks a present value that diverges.
        """
        step, readers, _ = self._readers(switching, horizon)
        draws, count, n, size = self.slopes.shape
        state = np.zeros((draws, count, size + 1))
        state[..., :n] = self.impact[..., self._roles.policy]
        if switching:
            state = np.einsum("ab,dai->dabi", np.eye(count), state).reshape(draws, count, -1)
        paths = [state[..., None]]
        for _ in range(horizon):
            paths.append(step @ paths[-1])
        return readers @ np.concatenate(paths, axis=-1)

    def policy_deviations(self) -> Array:
        """Return the policy shock's standard deviation in each variance regime, (draws, H)."""
        return self._zeta[..., self._roles.policy] ** -0.5

    def variance_shares(self, horizon: int) -> Array:
        """Return the policy shock's shares, regimes fixed, shape (draws, C, H, n, horizon + 1)."""
        n = self.impact.shape[-1]
        paths = algebra.propagate(self.slopes, self.impact, horizon)[..., :n, :]
        squares = (paths**2).cumsum(axis=2)
        total = np.einsum("dchik,dvk->dcvih", squares, 1 / self._zeta)
        policy = self._roles.policy
        return (
            np.einsum("dchi,dv->dcvih", squares[..., policy], 1 / self._zeta[..., policy]) / total
        )

    def gaps(self, states: Array, probabilities: Array) -> Array:
        """Return the demeaned gap (draws, T) with expected switches, averaged over the regimes.

        ``states`` has shape (T, np) and ``probabilities`` (draws, T, C).
        """
        n = self.impact.shape[-1]
        weights = self._readers(True, 0)[1][:, 0, n + DERIVED.index("gap")]
        weights = weights.reshape(*self.moves.shape[:2], -1)
        by_regime = states @ weights[..., :-1].mT + weights[:, None, :, -1]
        gaps = (by_regime * probabilities).sum(axis=-1)
        return gaps - gaps.mean(axis=1, keepdims=True)
