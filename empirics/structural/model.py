"""The verbs that every structural model shares."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from types import SimpleNamespace
from typing import Any, ClassVar, Literal, Self

import pandas as pd

from empirics.core.cautions import Caution, Code, coded
from empirics.core.checks import counted, unknown_name
from empirics.core.panel import CODES
from empirics.errors import EmpiricsError
from empirics.responses import Responses

Value = float | int | bool | str
_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


@dataclass(frozen=True)
class Parameter:
    """One setting of a model.

    Attributes
    ----------
    name : str
        The readable name that ``--set`` and the constructor take.
    default : float, int, bool or str
        Its type is the parameter's type.
    status : {"published", "inferred", "assumed"}
        Whether the paper states the default, implies it, or is silent.
    meaning : str
        A few words, with the paper's symbol.
    bounds : tuple of float
        Smallest and largest value allowed.
    choices : tuple of str
        The values that a text parameter can take.
    alias : str
        A second name, such as the paper's symbol spelt out.
    """

    name: str
    default: Value
    status: Literal["published", "inferred", "assumed"]
    meaning: str
    bounds: tuple[float, float] = (-math.inf, math.inf)
    choices: tuple[str, ...] = ()
    alias: str = ""

    def _read(self, value: Value) -> Value:
        if isinstance(self.default, bool):
            if str(value).lower() not in _TRUTH:
                raise EmpiricsError(f"'{self.name}' must be true or false, not '{value}'.")
            return _TRUTH[str(value).lower()]
        if isinstance(self.default, str):
            if value not in self.choices:
                raise EmpiricsError(unknown_name(self.name, value, self.choices))
            return value
        try:
            number = float(value)
        except (TypeError, ValueError):
            raise EmpiricsError(f"'{self.name}' must be a number, not '{value}'.") from None
        low, high = self.bounds
        if not low <= number <= high or (math.isinf(number) and number != self.default):
            raise EmpiricsError(
                f"'{self.name}' must be a finite number from {low:g} to {high:g}, not {value}."
            )
        if isinstance(self.default, int) and not number.is_integer():
            raise EmpiricsError(f"'{self.name}' must be a whole number, not {value}.")
        return type(self.default)(number)


@dataclass(frozen=True, eq=False, repr=False)
class Simulation:
    """A simulated sample with the truth behind it. All share one PeriodIndex.

    Attributes
    ----------
    panel : DataFrame
        What an econometrician would see, under the real panels' names and in their units: logs
        times 100, rates in percent per period. Max-FEV needs ``gdp, dividend, price, real_rate``
        and uses ``tfp`` and ``firms``. The switching SVAR needs ``gdp, dividend, policy_rate,
        price`` and uses ``inflation``.
    bubble : Series
        The true gap, 100 × (log price − log fundamental), up to a constant.
    shocks : DataFrame
        The true innovations, a column per shock of ``impulse_responses``.
    regimes : Series or None
        True in the periods spent in the bubbly regime, if the model has regimes.
    notes : tuple of str
        What a reader must be told: stand-in series, measurement error, periods that misbehaved.
    """

    panel: pd.DataFrame
    bubble: pd.Series
    shocks: pd.DataFrame
    regimes: pd.Series | None = None
    notes: tuple[str, ...] = ()

    def __repr__(self) -> str:
        heading = f"<Simulation of {len(self.panel)} periods: {', '.join(self.panel)}>"
        return "\n".join([heading, *self.notes])


@dataclass(frozen=True)
class Counterpart:
    """Which of a model's responses stand for the ones estimated on data.

    Attributes
    ----------
    method : {"shocks", "regimes"}
        Max-FEV's bubble shock, or the switching SVAR's monetary tightening.
    shock : str
        The model's name for that shock.
    variables : mapping of str to str
        From the data's name for a variable to the model's.
    unit_variable : str
        Responses are scaled to a unit effect on this variable (the data's name) ...
    unit_horizon : int
        ... at this many quarters after the shock.
    regimes : mapping of str to str
        From ``high_finance`` and ``low_finance`` to the model's regimes.
    """

    method: Literal["shocks", "regimes"]
    shock: str
    variables: Mapping[str, str]
    unit_variable: str = "gdp"
    unit_horizon: int = 10
    regimes: Mapping[str, str] = field(default_factory=dict)


class _Values(SimpleNamespace):
    """Parameter values, readable as attributes."""

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError("A model never changes: use model.replace(name=value).")

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore_values, (vars(self),)


def _restore_values(values: dict[str, Value]) -> _Values:
    return _Values(**values)


class StructuralModel(ABC):
    """A model at fixed parameter values. Keyword arguments replace the defaults.

    A subclass sets the class attributes and writes the three verbs. Parameters with no
    equilibrium raise ``EquilibriumError``, naming the condition that fails.

    Attributes
    ----------
    title : str
        The paper, by author and year.
    periods_per_year : int
        Length of the model's period.
    parameters : tuple of Parameter
        Everything that can be set.
    counterpart : Counterpart
        How the model is laid beside the data.
    values : namespace
        This instance's parameter values, as attributes.
    about_shocks : str
        Internal: what a report says above the responses.
    named_calibrations : mapping
        Internal: for each choice of the parameter ``calibration``, the defaults that it replaces.
    """

    title: ClassVar[str]
    periods_per_year: ClassVar[int]
    parameters: ClassVar[tuple[Parameter, ...]]
    counterpart: ClassVar[Counterpart]
    about_shocks: ClassVar[str] = ""
    named_calibrations: ClassVar[Mapping[str, Mapping[str, Value]]] = {}

    def __init__(self, /, **changes: Value) -> None:
        known = {key: p for p in self.parameters for key in (p.name, p.alias) if key}
        for key in changes:
            if key not in known:
                listing = "\n".join(f"  {line}" for line in parameter_lines(type(self)))
                refusal = unknown_name("parameter", key, known).partition(" Choose from")[0]
                raise EmpiricsError(f"{refusal} The parameters are:\n{listing}")
        self._changes = {known[key].name: known[key]._read(v) for key, v in changes.items()}
        defaults = {parameter.name: parameter.default for parameter in self.parameters}
        named = self.named_calibrations.get(str(self._changes.get("calibration")), {})
        self.values = _Values(**(defaults | dict(named) | self._changes))

    def replace(self, /, **changes: Value) -> Self:
        """Return the same model with some parameters changed."""
        return type(self)(**(self._changes | changes))

    def parameter_table(self) -> pd.DataFrame:
        """Return columns ``name, value, status, meaning``. A changed value has status ``set``."""
        values = vars(self.values)
        rows = [
            (p.name, values[p.name], p.status if values[p.name] == p.default else "set", p.meaning)
            for p in self.parameters
        ]
        return pd.DataFrame(rows, columns=["name", "value", "status", "meaning"])

    @abstractmethod
    def steady_state(self) -> pd.DataFrame:
        """Return columns ``name, value``, and ``regime`` if the model has regimes."""

    @abstractmethod
    def impulse_responses(self, horizon: int = 40) -> Responses:
        """Return the responses to each shock at horizons 0 to ``horizon``, in model periods."""

    @abstractmethod
    def simulate(self, periods: int = 160, seed: int = 0) -> Simulation:
        """Draw one sample of ``periods`` model periods."""

    def without_bubbles(self) -> StructuralModel | None:
        """Return the placebo economy, in which no bubble moves, or None if there is none."""
        return None

    def estimator_settings(self) -> dict[str, Any]:
        """Return the arguments of `BubbleVAR` for simulated samples, where its defaults misfit."""
        return {}

    def cautions(self) -> Sequence[str]:
        """Return what a reader must know at these parameter values, a sentence each."""
        return []

    def __repr__(self) -> str:
        changes = ", ".join(f"{name}={value!r}" for name, value in self._changes.items())
        return f"{type(self).__name__}({changes})"


# These are functions, not methods, so that no name in a user's own subclass can collide with them.


def changes_of(model: StructuralModel) -> dict[str, Value]:
    """Return the parameters that were set on a model, by their full names."""
    return dict(model._changes)


def steady_values(model: StructuralModel) -> pd.Series:
    """Return the steady state by name."""
    return model.steady_state().set_index("name")["value"]


def cautions_of(model: StructuralModel) -> list[Caution]:
    """Return a model's cautions with their codes. A user's own model may give plain text."""
    return coded(Code.INTERPRETATION, model.cautions())


def calendar(model: StructuralModel, periods: int) -> pd.PeriodIndex:
    """Return made-up dates for a simulated sample."""
    count = counted("number of periods", periods, 1)
    frequency = CODES[model.periods_per_year]
    return pd.period_range("2000-01", periods=count, freq=frequency, name="date")


def parameter_lines(kind: type[StructuralModel]) -> list[str]:
    """Describe each parameter in a line, with its default and status."""
    lines = []
    for p in kind.parameters:
        names = " or ".join(filter(None, [p.name, p.alias]))
        default = f"{p.default:.6g}" if isinstance(p.default, float) else p.default
        choices = f" (one of {', '.join(p.choices)})" if p.choices else ""
        lines.append(f"{names} = {default} [{p.status}] {p.meaning}{choices}")
    return lines
