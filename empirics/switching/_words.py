"""The switching SVAR's findings and cautions, as sentences."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from empirics.bayes.diagnostics import convergence_problem
from empirics.core.cautions import Caution, Code
from empirics.core.panel import pandemic_cautions, stretch
from empirics.core.roles import Roles
from empirics.dating.spells import spans
from empirics.switching._effects import weighted_moments

if TYPE_CHECKING:
    from empirics.switching._result import Regimes

_NEARLY_EMPTY = 4
"""Expected periods below which a regime's parameters mostly repeat the prior."""
_FINANCE = ["high_finance", "low_finance"]
_MOST_REGIMES = 4
_DISPUTE = 0.6
"""Two chains whose probabilities differ by this much date a period differently."""
_MOST_SPELLS = 3


class _Effect(NamedTuple):
    """A response in percent, with its band."""

    median: float
    lower: float
    upper: float
    level: float

    def __str__(self) -> str:
        if np.isnan(self.median):
            return "an undefined amount"
        return f"{self.median:+.2f}% ({self.level:.0%} band {self.lower:+.2f} to {self.upper:+.2f})"

    def plainly(self, subject: str) -> str:
        """Give a direction and a size only if the band leaves out zero."""
        if not self.lower * self.upper > 0:
            return f"has no clear effect on {subject}"
        verb = "raises" if self.median > 0 else "lowers"
        return f"{verb} {subject} by {abs(self.median):.1f}%"


def _spaced(name: str) -> str:
    return name.replace("_", " ")


def _effect(result: Regimes, regime: str, variable: str, horizon: int) -> _Effect:
    chosen = result.responses.select(variables=[variable], regimes=[regime] if regime else None)
    median, lower, upper = (a.values.ravel()[horizon] for a in (chosen.estimate, *chosen.bands()))
    return _Effect(median, lower, upper, chosen.level)


def _price_growth(result: Regimes) -> pd.DataFrame:
    """Return the mean and deviation of the price's growth per period in each finance regime."""
    design = result._design
    growth = design.panel[design.roles.price].diff()
    moments = [weighted_moments(growth, result.probabilities[name]) for name in _FINANCE]
    return pd.DataFrame(moments, _FINANCE, ["mean", "std"])


def _lacks_boom(result: Regimes) -> bool:
    """Say whether there are finance regimes that hardly differ in the price's growth."""
    if not (result._design.roles.price and result.lead_regime == "high_finance"):
        return False
    growth = _price_growth(result)
    periods = result.probabilities[_FINANCE].sum().clip(1)
    noise = np.sqrt((growth["std"] ** 2 / periods).sum())
    return bool(growth["mean"].iloc[0] - growth["mean"].iloc[1] < 2 * noise)


def _dates(result: Regimes) -> list[str]:
    """Say how likely the lead regime is today, and when it was in force."""
    if not (lead := result.lead_regime):
        return []
    chance, name = result.probabilities[lead], lead.replace("_", "-")
    is_bull_market = lead == "high_finance" and not _lacks_boom(result)
    today = (
        f"In {chance.index[-1]} the probability of the {name} regime"
        f"{', a bull market,' if is_bull_market else ''} was {chance.iloc[-1]:.0%}; that regime "
        f"covers {chance.mean():.0%} of the sample."
    )
    spells = result.episodes[result.episodes["regime"] == lead].nlargest(3, "periods")
    if spells.empty:
        return [today]
    longest = ", ".join(stretch(each.start, each.end) for each in spells.sort_index().itertuples())
    subject = "episodes were" if len(spells) > 1 else "episode was"
    return [today, f"The longest {name} {subject} {longest}."]


def _naming(result: Regimes) -> list[str]:
    """Say what sets the lead regime apart."""
    design = result._design
    if result.lead_regime == "high_finance":
        high, low = _price_growth(result)["mean"] * design.year
        return [
            f"The price grew by {high:+.1f}% a year in high finance and by {low:+.1f}% in low "
            "finance, which is how the regimes are named. Fast growth need not be overvaluation."
        ]
    if design.switching.coefficients:
        name, by_growth = design.ranked_by(design.switching.coefficients[0])
        series = design.panel[name].diff() if by_growth else design.panel[name]
        means = [
            f"{weighted_moments(series, result.probabilities[regime])[0]:.3g} in {_spaced(regime)}"
            for regime in design.regime_names[1]
        ]
        subject = f"change in {name} per period" if by_growth else f"level of {name}"
        return [f"The average {subject} is {' and '.join(means)}."]
    if result.lead_regime:
        table = result.variances.set_index(["regime", "equation"])["estimate"]
        ratios = np.sqrt(table["high_variance"] / table["low_variance"])
        return [
            f"The shocks to {ratios.idxmax()} are {ratios.max():.1f} times as large in the "
            "high-variance regime as in the low-variance one."
        ]
    return []


def _tightening(result: Regimes) -> list[str]:
    """Say what a tightening does: first in one plain sentence, then with bands by regime."""
    design, roles = result._design, result._design.roles
    soon = min(2 * design.year, design.horizon)
    later = f"after {soon / design.year:g} year{'' if soon == design.year else 's'}"
    subjects = {roles.output: "output", roles.price: "the price"}
    if design.values_price:
        subjects = {roles.output: "output", "gap": "the gap between price and fundamental"}
    named = [(variable, words) for variable, words in subjects.items() if variable]
    if not (roles.policy_rate and named):
        return []

    plain: list[str] = []
    details: list[str] = []
    for regime in design.coefficient_regimes[:_MOST_REGIMES]:
        where = f" in {_spaced(regime)}" if regime else ""
        variable, words = named[-1]
        effect = _effect(result, regime, variable, soon)
        plain.append(effect.plainly("it" if plain else words) + where)
        moves = [f"{words} by {_effect(result, regime, name, soon)}" for name, words in named]
        at_once = ""
        if roles.price:
            at_once = f"the price by {_effect(result, regime, roles.price, 0)} on impact and, "
            at_once += f"{later}, "
        details.append(
            f"A one-point tightening{where} moves {at_once}{' and '.join(moves)}"
            f"{'' if at_once else ' ' + later}."
        )
    opening = f"{later.capitalize()}, a one-point tightening, identified by a recursive order,"
    return [f"{opening} {', and '.join(plain)}.", *details]


def findings(result: Regimes) -> list[str]:
    """Return the main results. The first two sentences give the answer."""
    dates, tightening = _dates(result), _tightening(result)
    sentences = [*dates[:1], *tightening[:1], *dates[1:], *_naming(result), *tightening[1:]]
    density = result.outcome.evidence[0].log_density
    return sentences or [
        f"The model has no regimes. Its log marginal data density is {density:.1f}."
    ]


def base_cautions(panel: pd.DataFrame, roles: Roles, lags: int) -> list[Caution]:
    """Flag trending logs that start near zero, at which the prior's dummy observations vanish."""
    logs = panel[roles.columns("output", "dividend", "price")]
    start = logs.iloc[:lags].mean()
    near_zero = start[start.abs() < (logs.max() - logs.min()) / 2]
    if near_zero.empty:
        return []
    starts = ", ".join(f"'{name}' starts at {value:.3g}" for name, value in near_zero.items())
    text = (
        f"The base of the logs is near zero ({starts}). The prior's pull towards unit roots grows "
        "with the first values, so it vanishes at this base, which gives other regimes and slower "
        "chains. Add 460.5 to each such column, which turns an index based at 1 into one based "
        "at 100."
    )
    return [Caution(Code.UNITS, text)]


def _dispute(result: Regimes) -> str | None:
    """Name the longest spells that chains in different modes give to different regimes."""
    if not (regime := result.lead_regime):
        return None
    differences = np.ptp(result._posterior.chances_by_chain(regime), axis=0)
    spells = spans(pd.Series(differences > _DISPUTE, result._design.dates))
    longest = sorted(spells, key=lambda spell: spell[0].ordinal - spell[1].ordinal)[:_MOST_SPELLS]
    if not longest:
        return None
    return (
        f"The chains have not converged: they give different dates to {_spaced(regime)}, most of "
        f"all in {', '.join(stretch(*spell) for spell in sorted(longest))}. These data allow more "
        "than one set of regimes, and the weight of each changes with the seed. More chains and "
        "effort weigh them better than more draws do."
    )


def sampling_cautions(result: Regimes) -> list[Caution]:
    """Return the cautions that bear on the regimes' dates and on the marginal data density."""
    design, sampling = result._design, result.sampling
    cautions = []
    if problem := convergence_problem(result.diagnostics):
        cautions.append(Caution(Code.UNCONVERGED, _dispute(result) or problem))
    cautions += pandemic_cautions(design.panel.index, design.exclude)
    for name, periods in result.probabilities.sum().items():
        if periods < _NEARLY_EMPTY:
            text = (
                f"The regime {name} holds only {periods:.1f} periods, so its parameters rest on "
                "the prior or on outliers. Consider a model with fewer regimes."
            )
            cautions.append(Caution(Code.DEGENERATE, text))
    if sampling.schedule.draws != sampling.draws:
        text = (
            f"{sampling.schedule.draws:,} draws were made, not {sampling.draws:,}, so that "
            f"{sampling.chains} chains thinned by {sampling.thin} keep equally many."
        )
        cautions.append(Caution(Code.UNUSED_OPTION, text))
    if _lacks_boom(result):
        text = (
            "The price's growth differs between the finance regimes by less than two standard "
            "errors. They differ in something else, such as the policy rule, so do not read "
            "high finance as a boom."
        )
        cautions.append(Caution(Code.NO_BOOM, text))
    if (error := result.outcome.evidence[0].std_error) > 1:
        text = (
            f"The marginal data density has a standard error of {error:.1f} log points, so the "
            "weight of each mode is uncertain. Raise effort."
        )
        cautions.append(Caution(Code.FEW_DRAWS, text))
    return cautions


def _missing_values(result: Regimes) -> list[Caution]:
    absent = result.present_value.set_index(["expectation", "regime"]).iloc[:, 0]
    if not absent.any():
        return []
    shares = " and ".join(
        f"{share:.0%} of draws" + ("" if regime == "all" else f" in {_spaced(regime)}")
        for regime, share in absent["regime fixed"].items()
    )
    text = (
        f"With the regime held fixed, the present value does not exist in {shares}. The "
        "fundamental and the gap use the other draws only."
    )
    if result._design.switching.coefficients:
        text += f" With switches expected, the share is {absent.iloc[-1]:.0%}."
    return [Caution(Code.DROPPED_DRAWS, text)]


def value_cautions(result: Regimes) -> list[Caution]:
    """Return the cautions about present values, and about the roles that no column plays."""
    design, roles = result._design, result._design.roles
    cautions = _missing_values(result) if design.values_price else []
    if roles.policy_rate and not roles.inflation:
        text = "There is no inflation series, so the policy rate counts as the real rate."
        cautions.append(Caution(Code.ASSUMED, text))
    if design.values_price and not roles.policy_rate:
        text = "There is no policy rate, so the fundamental is discounted at a constant rate."
        cautions.append(Caution(Code.ASSUMED, text))
    lacking = [role for role in ("price", "dividend", "policy_rate") if not getattr(roles, role)]
    if lacking:
        losses = [] if design.values_price else ["no fundamental or gap"]
        losses += [] if roles.policy_rate else ["no tightening"]
        text = (
            f"No column is named {' or '.join(lacking)}, so the results show "
            f"{' and '.join(losses)}. If one plays such a part, say so with a setting like "
            f'{lacking[0]} = "{design.variables[-1]}".'
        )
        cautions.append(Caution(Code.INTERPRETATION, text))
    return cautions
