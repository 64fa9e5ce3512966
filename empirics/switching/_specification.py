"""Which chains a switching SVAR has, and which coefficients are zero."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from empirics.core.checks import counted, one_of, several
from empirics.core.roles import Roles
from empirics.core.types import Array
from empirics.errors import EmpiricsError

MAX_JOINT_REGIMES = 36
MODELS = ("linear", "2v", "3v", "3v2c-r", "3v2c-r-2c-q", "3v2c-rq", "3v2c-q", "3v2c-real")
"""The models of Table B1 in Ciccarone et al. (2023)."""
GENERAL_MODELS = ("2c-all", "2v2c-all")
"""Models for any panel, in which one chain switches every equation."""

_NAMED: dict[str, tuple[int, list[list[str]]]] = {
    "linear": (1, []),
    "2v": (2, []),
    "3v": (3, []),
    "3v2c-r": (3, [["policy_rate"]]),
    "3v2c-r-2c-q": (3, [["policy_rate"], ["price"]]),
    "3v2c-rq": (3, [["policy_rate", "price"]]),
    "3v2c-q": (3, [["price"]]),
    "3v2c-real": (3, [["other variable"]]),
    "2c-all": (1, [["variable"]]),
    "2v2c-all": (2, [["variable"]]),
}
"""Each model's variance regimes, and the equations in each of its chains on coefficients."""


@dataclass(frozen=True)
class Chain:
    """A Markov chain that switches all coefficients of some equations.

    Attributes
    ----------
    equations : sequence of str
        Each is named by its variable.
    regimes : int
        Number of regimes.

    Examples
    --------
    >>> Chain(["policy_rate", "price"]).regimes
    2
    """

    equations: Sequence[str]
    regimes: int = 2


@dataclass(frozen=True)
class Switching:
    """The independent chains of a model.

    Attributes
    ----------
    variance_regimes : int
        Regimes of the chain that switches every shock's variance.
    coefficients : sequence of Chain
        Chains on coefficients. An equation belongs to one at most.
    name : str
        The model's name in tables.

    Examples
    --------
    Two variance regimes, and three regimes in the equation of the price:

    >>> Switching(2, [Chain(["price"], regimes=3)]).name
    'custom'
    """

    variance_regimes: int = 1
    coefficients: Sequence[Chain] = ()
    name: str = "custom"


def default_model(roles: Roles) -> str:
    """Return the paper's preferred model, or the nearest one that the panel's roles allow."""
    letters = ("r" if roles.policy_rate else "") + ("q" if roles.price else "")
    return f"3v2c-{letters}" if letters else "2v"


def named_model(name: str, variables: list[str], roles: Roles) -> Switching:
    """Return the chains that a model's name stands for."""
    name = "3v2c-rq" if name == "3v2c" else name
    one_of("model", name, _NAMED)
    variance_regimes, groups = _NAMED[name]
    financial = roles.columns("policy_rate", "price")
    equations = {
        "policy_rate": roles.columns("policy_rate"),
        "price": roles.columns("price"),
        "other variable": [variable for variable in variables if variable not in financial],
        "variable": variables,
    }
    for part in (part for group in groups for part in group):
        if not equations[part]:
            raise EmpiricsError(
                f"The model '{name}' switches the equation of the {part.replace('_', ' ')}, and "
                f"the panel has none among {', '.join(variables)}. Name that column's role, or "
                f"choose a model that needs no roles: linear, 2v, 3v, {', '.join(GENERAL_MODELS)}."
            )
    chains = [Chain([each for part in group for each in equations[part]]) for group in groups]
    return Switching(variance_regimes, tuple(chains), name)


def checked_switching(model: Switching) -> Switching:
    """Return a copy that holds plain numbers and text, so that it can be stored."""
    chains = [
        Chain(
            [str(name) for name in several(chain.equations)],
            counted("number of regimes in a chain", chain.regimes, 2),
        )
        for chain in several(model.coefficients)
    ]
    variance_regimes = counted("number of variance regimes", model.variance_regimes, 1)
    if variance_regimes * math.prod(chain.regimes for chain in chains) > MAX_JOINT_REGIMES:
        raise EmpiricsError(f"A model can have at most {MAX_JOINT_REGIMES} joint regimes.")
    return Switching(variance_regimes, tuple(chains), str(model.name))


def position(name: str, variables: list[str]) -> int:
    """Return a variable's column."""
    one_of("variable", name, variables)
    return variables.index(name)


def chain_of_equations(model: Switching, variables: list[str]) -> Array:
    """Return each equation's chain: 1, 2, ..., or 0 if its coefficients never switch."""
    owner = np.zeros(len(variables), dtype=np.int64)
    for number, chain in enumerate(model.coefficients, start=1):
        if not chain.equations:
            raise EmpiricsError("A chain needs a list of one or more equations.")
        for name in chain.equations:
            if owner[position(name, variables)]:
                raise EmpiricsError(f"The equation of '{name}' is in two chains. Keep it in one.")
            owner[position(name, variables)] = number
    return owner


def free_coefficients(
    variables: list[str], lags: int, recursive: bool, exclusions: Sequence[tuple[str, str, int]]
) -> Array:
    """Return flags of shape (lags + 1, variable, equation) for A0 and each lag's matrix."""
    n = len(variables)
    free = np.ones((lags + 1, n, n), dtype=bool)
    if recursive:
        free[0] = np.triu(free[0])
    for equation, variable, lag in exclusions:
        if not 0 <= lag <= lags or (lag == 0 and equation == variable):
            raise EmpiricsError(
                f"'{variable}' at lag {lag} cannot be excluded from the equation of '{equation}'. "
                f"Lags run from 0 to {lags}, and an equation keeps its own variable at lag 0."
            )
        free[lag, position(variable, variables), position(equation, variables)] = False
    _check_identified(free[0], variables)
    return free


def _check_identified(free: Array, variables: list[str]) -> None:
    """Apply the rank condition of Rubio-Ramírez, Waggoner and Zha (2010) to the zeros in A0.

    It holds at almost every A0 if it holds at one, so a random A0 serves. An equation is
    identified if only one direction meets its zeros and is orthogonal to those identified before.
    """
    n = len(free)
    impact = free * np.random.default_rng(0).uniform(1, 2, free.shape)
    known: list[int] = []
    for _ in range(n):
        for j in set(range(n)) - set(known):
            conditions = np.vstack([impact[~free[:, j]], np.eye(n)[known]])
            if len(conditions) >= n - 1 and np.linalg.matrix_rank(conditions) == n - 1:
                known.append(j)
    if len(known) < n:
        names = ", ".join(f"'{v}'" for j, v in enumerate(variables) if j not in known)
        raise EmpiricsError(
            f"The zeros in A0 do not identify the equations of {names}. There are {(~free).sum()}; "
            f"at least {n * (n - 1) // 2} are needed, placed so that the equations can be ordered "
            f"with {n - 1}, {n - 2}, ... zeros that meet the rank condition."
        )
