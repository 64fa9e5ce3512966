"""Responses and present values in each coefficient regime, on stacks of draws.

C counts the joint regimes of the coefficient chains. The state is
``x[t] = (y[t], ..., y[t−p+1], 1)``. Agents expect either that the regime lasts for ever, or that
it switches as the chains say. The first is the second with an identity transition matrix.
"""

from functools import cached_property

import numpy as np

from empirics.core import algebra
from empirics.core.types import Array
from empirics.switching._design import Design
from empirics.switching.sampler.system import State
from empirics.var import sims_zha
from empirics.var.present_value import discounted_sum


class RegimeForms:
    """The reduced form in each coefficient regime, for a stack of draws.

    Attributes
    ----------
    slopes, constant, impact : ndarray
        Shapes (draws, C, n, np), (draws, C, n) and (draws, C, n, n). Shocks have variance 1 / ζ.
    moves : ndarray, shape (draws, C, C)
        The probability of moving from row to column.
    """

    def __init__(self, design: Design, states: State) -> None:
        self.design, self.zeta = design, states.zeta
        system = design.system
        calm = system.regimes[:, 0] == 0
        structural = states.theta[:, system.version[calm]].mT
        self.slopes, self.constant, self.impact = sims_zha.reduced_form(structural)
        draws, count = self.slopes.shape[:2]
        self.moves = np.ones((draws, count, count))
        for chain in range(1, len(system.sizes)):
            regimes = system.regimes[calm, chain]
            self.moves *= states.transitions[:, chain, regimes[:, None], regimes]

    @cached_property
    def transition(self) -> Array:
        """The matrix that moves the state one period on, shape (draws, C, np + 1, np + 1)."""
        draws, count, n, size = self.slopes.shape
        matrix = np.zeros((draws, count, size + 1, size + 1))
        matrix[..., :-1, :-1] = algebra.companion(self.slopes)
        matrix[..., :n, -1] = self.constant
        matrix[..., -1, -1] = 1
        return matrix

    def variance_shares(self) -> Array:
        """Return shares with regimes fixed, (draws, C, variance regimes, shocks, n, horizons)."""
        n, shown = self.impact.shape[-1], list(self.design.shocks.values())
        paths = algebra.responses(self.slopes, self.impact, self.design.horizon)
        squares = (paths**2).cumsum(axis=2).transpose(0, 1, 4, 3, 2)
        variances = 1 / self.zeta[:, None]
        total = variances @ squares.reshape(*squares.shape[:3], -1)
        total = total.reshape(*total.shape[:3], 1, n, -1)
        return variances[..., shown, None, None] * squares[:, :, None, shown] / total


class Expectations:
    """Forecasts and present values when the regime is held fixed, or is expected to switch.

    With switches, the state is the vector of E[x 1(regime = c)] over all c.
    """

    def __init__(self, forms: RegimeForms, switching: bool) -> None:
        self._forms, self._design, self._switching = forms, forms.design, switching
        draws, count, n, size = forms.slopes.shape
        self._step = forms.transition
        if switching:
            blocks = np.einsum("dab,dbij->dbiaj", forms.moves, forms.transition, order="C")
            self._step = blocks.reshape(draws, 1, count * (size + 1), -1)
        self._now = np.tile(np.eye(n, size + 1), count if switching else 1)

    @cached_property
    def _readers(self) -> dict[str, Array]:
        """The row that reads each variable off the state, shape (draws, C or 1, state)."""
        design, roles = self._design, self._design.roles
        ahead = dict(zip(design.variables, np.moveaxis(self._now @ self._step, -2, 0), strict=True))
        rows = {
            name: np.broadcast_to(row, self._step.shape[:-1])
            for name, row in zip(design.variables, self._now, strict=True)
        }
        real_rate = np.zeros(self._step.shape[:-1])
        if roles.policy_rate:
            real_rate = rows[roles.policy_rate] - (ahead[roles.inflation] if roles.inflation else 0)
            rows["real_rate"] = real_rate
        if roles.price and roles.dividend:
            flow = (1 - design.discount) * ahead[roles.dividend] - real_rate
            rows["fundamental"] = self._present_value(flow)
            rows["gap"] = rows[roles.price] - rows["fundamental"]
            # Appendix D: z[t+1] = Λ q[t+1] + (1 − Λ) d[t+1] − q[t] − r[t]. Summed for ever it is
            # exactly minus the gap, so the premium is its discounted sum over the horizon.
            rows["excess_return"] = design.discount * ahead[roles.price] + flow - rows[roles.price]
            rows["premium"] = self._sum_to_horizon(rows["excess_return"])
            rows["gap_net_of_premium"] = rows["gap"] + rows["premium"]
        return rows

    def _present_value(self, flow: Array) -> Array:
        """Return the row that reads a flow's discounted sum for ever; NaN where that diverges."""
        step, discount = self._step, self._design.discount
        exists = algebra.is_stable(discount * step.reshape(-1, *step.shape[2:]))
        exists = exists.reshape(step.shape[:2])
        value = np.full(flow.shape, np.nan)
        value[exists] = discounted_sum(step[exists], flow[exists], discount)
        return value

    def _sum_to_horizon(self, flow: Array) -> Array:
        total = np.zeros(flow.shape)
        for _ in range(self._design.horizon):
            total += flow
            flow = self._design.discount * (flow[..., None, :] @ self._step)[..., 0, :]
        return total

    def responses(self) -> Array:
        """Respond to shocks of size 1, shape (draws, C, shocks, variables, horizon + 1).

        The regime is the one at the time of the shock. NaN marks a present value that diverges.
        """
        draws, count, n, size = self._forms.slopes.shape
        shown = list(self._design.shocks.values())
        state = np.zeros((draws, count, len(shown), size + 1))
        state[..., :n] = self._forms.impact[..., shown].mT
        if self._switching:
            state = np.einsum("ab,daki->dakbi", np.eye(count), state)
            state = state.reshape(draws, 1, count * len(shown), -1)
        paths = [state]
        for _ in range(self._design.horizon):
            paths.append(paths[-1] @ self._step.mT)
        readers = np.stack(list(self._readers.values()), axis=-2)
        responses = readers[:, :, None] @ np.stack(paths, axis=-1)
        return responses.reshape(draws, count, len(shown), *responses.shape[-2:])

    def gap_weights(self) -> Array:
        """Return w, shape (draws, C, np + 1), such that the gap in regime c is w[c]·x[t]."""
        return self._readers["gap"].reshape(*self._forms.moves.shape[:2], -1)
