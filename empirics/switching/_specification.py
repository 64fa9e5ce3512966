"""Which chains a switching SVAR has, and which coefficients are zero."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from empirics.core.checks import unknown_name
from empirics.core.types import Array
from empirics.errors import EmpiricsError

MAX_JOINT_REGIMES = 36
MODELS = ("linear", "2v", "3v", "3v2c-r", "3v2c-r-2c-q", "3v2c-rq", "3v2c-q", "3v2c-real")
"""The models of Table B1 in Ciccarone et al. (2023)."""


@dataclass(frozen=True)
class Chain:
    """A Markov chain that switches all coefficients of some equations.

    Attributes
    ----------
    equations : sequence of str
        Each is named by its variable.
    regimes : int
        Number of regimes.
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
    """

    variance_regimes: int = 1
    coefficients: Sequence[Chain] = ()
    name: str = "custom"


def named_model(name: str, variables: list[str], policy: str, price: str) -> Switching:
    """Return a model of Table B1. The real sector is all but the policy rate and the price."""
    name = "3v2c-rq" if name == "3v2c" else name
    if name not in MODELS:
        raise EmpiricsError(unknown_name("model", name, MODELS))
    groups = {
        "3v2c-r": [[policy]],
        "3v2c-q": [[price]],
        "3v2c-rq": [[policy, price]],
        "3v2c-r-2c-q": [[policy], [price]],
        "3v2c-real": [[v for v in variables if v not in (policy, price)]],
    }.get(name, [])
    return Switching(1 if name == "linear" else int(name[0]), tuple(map(Chain, groups)), name)


def position(name: str, variables: list[str]) -> int:
    """Return a variable's column."""
    if name not in variables:
        raise EmpiricsError(unknown_name("variable", name, variables))
    return variables.index(name)


def chain_of_equations(model: Switching, variables: list[str]) -> Array:
    """Return each equation's chain: 1, 2, ..., or 0 if its coefficients never switch."""
    sizes = [chain.regimes for chain in model.coefficients]
    if model.variance_regimes < 1 or min(sizes, default=2) < 2:
        raise EmpiricsError(
            "A model needs 1 or more variance regimes, and 2 or more in each chain."
        )
    if model.variance_regimes * np.prod(sizes, dtype=float) > MAX_JOINT_REGIMES:
        raise EmpiricsError(f"A model can have at most {MAX_JOINT_REGIMES} joint regimes.")
    owner = np.zeros(len(variables), dtype=np.int64)
    for number, chain in enumerate(model.coefficients, start=1):
        if not chain.equations or isinstance(chain.equations, str):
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
