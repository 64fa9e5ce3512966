"""How the bands of identified shocks are made from their draws."""

from dataclasses import dataclass, field, replace

import numpy as np

from empirics.core.bands import Widening, band_of, quantiles_of
from empirics.core.types import Array
from empirics.responses import Responses
from empirics.var._identify import Effects


@dataclass(frozen=True, eq=False)
class Banding:
    """The probability that a band covers, and whether it is widened.

    A scheme that maximises finds a shock that does nearly the most that any shock can. Noise in
    its direction then only takes away: the estimate falls short of the truth, and the draws fall
    short of the estimate. A widened band therefore also holds its mirror image about the estimate,
    as far as any shock of that size could reach.
    """

    level: float
    widened: bool
    _reach: dict[int, Array] = field(default_factory=dict, repr=False)

    def _limits(self, part: str, draws: Effects) -> tuple[Array, Array]:
        """Return the least and the most that are possible, shape (variables, horizons)."""
        if part == "shares":
            return np.zeros(draws.variances.shape[1:]), np.ones(draws.variances.shape[1:])
        if id(draws) not in self._reach:
            largest = np.sqrt(draws.variances)  # What a shock of one standard deviation can do.
            self._reach[id(draws)] = quantiles_of(largest, [(1 + self.level) / 2])[0]
        return -self._reach[id(draws)], self._reach[id(draws)]

    def applied(self, labelled: Responses, part: str, draws: Effects | None) -> Responses:
        """Give labelled ``responses`` or ``shares`` these bands."""
        if not (self.widened and draws):
            return labelled
        shape = labelled.estimate.shape
        least, most = (
            labelled.estimate.copy(data=np.broadcast_to(limit, shape))
            for limit in self._limits(part, draws)
        )
        return replace(labelled, limits=(least, most))

    def edges(
        self, estimate: float, part: str, draws: Effects, shock: str, variable: str, horizon: int
    ) -> list[Array]:
        """Return the lower edge, the median and the upper edge of one number."""
        widening = None
        if self.widened:
            place = draws.variables.index(variable), horizon
            least, most = self._limits(part, draws)
            widening = Widening(np.asarray(estimate), least[place], most[place])
        return band_of(draws.at(part, shock, variable)[:, horizon], self.level, widening)
