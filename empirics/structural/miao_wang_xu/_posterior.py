"""Table 2's priors joined to the likelihood of a sample."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from empirics.bayes.metropolis import ParameterPosterior
from empirics.bayes.priors import Priors
from empirics.core.checks import unknown_name
from empirics.core.types import Array
from empirics.errors import EmpiricsError
from empirics.structural.miao_wang_xu._likelihood import log_likelihood
from empirics.structural.miao_wang_xu._steady import collateral_limit
from empirics.structural.miao_wang_xu.parameters import (
    PARAMETERS,
    RECORD,
    RIVALS,
    named,
    recovered,
    table_2_priors,
)

# The posterior has several peaks. Without sentiment, the highest on US data lies in this region,
# where strong habits and large labour shocks make marginal utility, and so the price, volatile.
_FAR_START = {
    "habit": 0.95,
    "adjustment_cost": 0.01,
    "utilization_cost": 3.0,
    "elasticity": 0.1,
    "permanent_tfp_persistence": 0.95,
    "labor_persistence": 0.9,
    "labor_sd": 0.1,
    "credit_sd": 0.1,
}


@dataclass(frozen=True, eq=False)
class Likelihood:
    """The log likelihood as a function of the parameters at ``places`` in a packed vector."""

    vector: Array
    places: Array
    data: Array

    def filled(self, values: Array) -> Array:
        """Return the packed vector with these values in place."""
        vector = self.vector.copy()
        vector[self.places] = values
        return vector

    def __call__(self, values: Array) -> float:
        """Return the log likelihood, which is −∞ where there is no unique stable equilibrium."""
        return log_likelihood(self.filled(values), self.data)


def posterior(
    vector: Array, version: str, data: Array, fixed: Collection[str] = ()
) -> tuple[ParameterPosterior, list[Array]]:
    """Return the posterior, and places to start from: ``vector``, and two far from it."""
    each = table_2_priors(version)
    for name in fixed:
        if name not in [parameter.name for parameter in PARAMETERS]:
            raise EmpiricsError(unknown_name("estimated parameter", name, each))
    if version != "no_bubble":
        each["collateral"] = each["collateral"].truncated(upper=collateral_limit(named(vector)))
    each = {name: prior for name, prior in each.items() if name not in fixed}
    if not each:
        raise EmpiricsError("Every parameter is held fixed, so there is nothing to estimate.")
    places = np.array([(RECORD.names or ()).index(name) for name in each])
    near = dict(zip(each, vector[places], strict=True))
    far = [near | _FAR_START | {"collateral": xi} for xi in (0.05, 0.8)]
    priors = Priors(each)
    likelihood = Likelihood(vector, places, data)
    return ParameterPosterior(priors, likelihood), [_inside(priors, x) for x in (near, *far)]


def starts_like_the_papers(priors: Priors, version: str) -> list[Array]:
    """Return a start near a rival version's peak at which IST shocks drive the stock price."""
    return [_inside(priors, recovered(version))] if version in RIVALS else []


def _inside(priors: Priors, start: Mapping[str, float]) -> Array:
    """Return a start as a vector, with its prior's median for a value that the prior rules out."""
    return np.array(
        [
            start[name] if prior.lower < start[name] < prior.upper else prior.quantile(0.5)
            for name, prior in priors.each.items()
        ]
    )
