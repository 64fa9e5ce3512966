"""The parts that a panel's columns play. A method asks for a role, never for a column's name."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import asdict, dataclass

from empirics.core.checks import unknown_name
from empirics.errors import PanelError


@dataclass(frozen=True)
class Roles:
    """The column that plays each part, or None. The defaults are the built-in panels' names."""

    tfp: str | None = "tfp"
    output: str | None = "gdp"
    dividend: str | None = "dividend"
    price: str | None = "price"
    real_rate: str | None = "real_rate"
    policy_rate: str | None = "policy_rate"
    inflation: str | None = "inflation"
    commodity_inflation: str | None = "commodity_inflation"
    firms: str | None = "firms"

    @classmethod
    def of(cls, columns: Iterable[str], required: Iterable[str] = (), **named: object) -> Roles:
        """Cast the roles among ``columns``.

        A role keeps its usual column unless ``named`` gives another, which must then exist, or
        None. A usual column that is absent, or was given another part, leaves the role empty,
        unless the role is ``required``.
        """
        present, usual = list(columns), asdict(cls())
        chosen = {
            role: None if name is None else str(name)
            for role, name in named.items()
            if name != usual[role]
        }
        cast = {
            role: name if name in present and name not in chosen.values() else None
            for role, name in usual.items()
        } | chosen
        for role in [*required, *(role for role in chosen if chosen[role])]:
            if cast[role] in present:
                continue
            wanted = chosen.get(role, usual[role])
            if wanted is None or wanted in present:
                raise PanelError(f"The role '{role}' needs a column of its own. Name one.")
            raise PanelError(unknown_name("column", wanted, present))
        taken = [name for name in cast.values() if name]
        if twice := [name for name in taken if taken.count(name) > 1]:
            raise PanelError(f"'{twice[0]}' plays two roles, which must be different columns.")
        return cls(**cast)

    def columns(self, *roles: str) -> list[str]:
        """Return the columns of those ``roles`` that are cast."""
        return [name for role in roles if (name := getattr(self, role))]

    @property
    def rates(self) -> list[str]:
        """The columns in percent per period, which add up over a longer one."""
        return self.columns("inflation", "commodity_inflation", "policy_rate", "real_rate")
