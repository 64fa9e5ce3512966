"""The answers in words."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from empirics.core.labels import PERIOD_NAMES, label
from studies.policy._answers import TITLES, Answer, Reading
from studies.report.steps import listed

_UNDER = {
    "recursive": "the recursive order",
    "instrument": "the instrument",
    "signs": "sign restrictions",
}
_EFFECTS = {"+": "up", "1": "up", "-": "down", "-1": "down", "0": "unmoved on impact"}
_VERDICTS = {
    "pricks": "pricks the bubble",
    "inflates": "inflates the bubble",
    "both": "moves the bubble first one way and then the other",
    "unclear": "has no clear effect on the bubble",
}


def when(horizon: int, year: int) -> str:
    """Write a horizon, such as "on impact" or "after 2 years"."""
    if not horizon:
        return "on impact"
    count, unit = (horizon, PERIOD_NAMES[year]) if horizon % year else (horizon // year, "year")
    return f"after {count} {unit}{'s' if count > 1 else ''}"


def _range(reading: Reading) -> str:
    if np.isinf(reading.lower):
        return "unbounded"
    return f"{reading.lower:+z.1f} to {reading.upper:+z.1f}"


def _quoted(answer: Answer, reading: Reading) -> str:
    """Write a response with its horizon and its range."""
    words = f"{reading.estimate:+z.1f}% {when(reading.horizon, answer.responses.periods_per_year)}"
    if np.isnan(reading.lower):
        return words
    kind = "weak-instrument set" if answer.is_weak else "band"
    return f"{words} ({answer.responses.level:.0%} {kind} {_range(reading)})"


def _evidence(answer: Answer) -> list[Reading]:
    """Return the first reading in each clear direction or, without any, the first and the last."""
    readings = answer.readings("gap")
    first = {answer.directions[reading.horizon]: reading for reading in reversed(readings)}
    clear = [reading for direction, reading in first.items() if direction]
    return sorted(clear or {readings[0], readings[-1]})


def _verdict(answer: Answer) -> str:
    words = _VERDICTS[answer.verdict]
    if answer.is_firm or answer.verdict == "unclear":
        return words
    return f"probably {words}, though the effect could be zero"


def _first_answer(lead: Answer) -> str:
    readings = lead.readings("gap")
    later = [reading for reading in _evidence(lead) if reading.horizon]
    shown = [readings[0], *(later or readings[1:][-1:])]
    return (
        f"Under {_UNDER[lead.name]}, a tightening {_verdict(lead)}: one point on the "
        "policy rate moves the gap between the price and its fundamental by "
        f"{listed([_quoted(lead, reading) for reading in shown])}."
    )


def _agreement(lead: Answer, others: Sequence[Answer]) -> str:
    verdicts = {answer.verdict for answer in (lead, *others)}
    clear = [_UNDER[answer.name] for answer in (lead, *others) if answer.verdict != "unclear"]
    if verdicts == {"unclear"}:
        opening = "No identification gives a clear answer."
    elif len(verdicts) == 1:
        opening = "The identifications agree."
    elif len(verdicts - {"unclear"}) > 1:
        opening = "The identifications contradict one another."
    elif len(clear) > 1:
        opening = f"{listed(clear).capitalize()} agree."
    else:
        opening = "The answer depends on the identification."
    sentences = [
        f"Under {_UNDER[answer.name]} it {_verdict(answer)}: "
        f"{listed([_quoted(answer, reading) for reading in _evidence(answer)])}."
        for answer in others
    ]
    return " ".join([opening, *sentences])


def _parts(lead: Answer) -> str:
    price, fundamental, gap = (
        lead.readings(str(name))[0] for name in (lead.model.price, "fundamental", "gap")
    )
    return (
        f"Under {_UNDER[lead.name]} the price moves by {_quoted(lead, price)}, of which "
        f"{fundamental.estimate:+z.1f} is fundamental and {gap.estimate:+z.1f} is gap."
    )


def _too_weak(answer: Answer) -> str:
    diagnostics = answer.result.diagnostics
    return (
        "The instrument is too weak to say what a tightening does: its first-stage F is "
        f"{diagnostics['first_stage_f']:.1f} (robust F {diagnostics['robust_first_stage_f']:.1f}), "
        f"and its {answer.responses.level:.0%} sets for the gap are unbounded."
    )


def findings(answers: Mapping[str, Answer]) -> list[str]:
    """Give the answer, by the instrument if it has one, and say where the others agree."""
    silent = [_too_weak(answer) for answer in answers.values() if answer.is_uninformative]
    usable = {name: answer for name, answer in answers.items() if not answer.is_uninformative}
    lead = usable.get("instrument", usable["recursive"])
    others = [answer for answer in usable.values() if answer is not lead]
    agreement = [_agreement(lead, others)] if others else []
    return [*silent, _first_answer(lead), *agreement, _parts(lead)]


def gap_table(answers: Sequence[Answer]) -> pd.DataFrame:
    """Lay out the gap's responses for reading, with a column per identification."""
    year, readings = answers[0].responses.periods_per_year, answers[0].readings("gap")
    columns = {"When": [when(reading.horizon, year).capitalize() for reading in readings]}
    for answer in answers:
        columns[TITLES[answer.name]] = [_cell(reading) for reading in answer.readings("gap")]
    return pd.DataFrame(columns)


def _cell(reading: Reading) -> str:
    band = "" if np.isnan(reading.lower) else f" ({_range(reading)})"
    return f"{reading.estimate:+z.1f}{band}".replace("-", "−")


def about_order(before: Sequence[str], labels: Mapping[str, str]) -> str:
    """Say what the recursive order assumes."""
    names = listed([label(name, labels) for name in before])
    slow = f"these do not react within the period: {names}" if before else "everything may react"
    return (
        "The recursive order assumes that the central bank ignores the price within the period, "
        f"and that, when it tightens, {slow}. If the bank does respond to the market, or both "
        "respond to the same news, part of that is taken for policy. Galí and Gambetti (2015) and "
        "Ciccarone et al. (2023) use such an order."
    )


def about_instrument(name: str, answer: Answer) -> str:
    """Say what the instrument assumes, and how strong it is."""
    diagnostics = answer.result.diagnostics
    return (
        f"The instrument, {name}, is taken to be correlated with policy shocks and with no other "
        f"shock. It covers {diagnostics['instrument_periods']:.0f} periods of the sample; "
        "announcements are summed to periods, and a period without one is a zero. Its first-stage "
        f"F is {diagnostics['first_stage_f']:.1f} (robust F "
        f"{diagnostics['robust_first_stage_f']:.1f}); below 10 an instrument is weak. Surprises "
        "can also carry the central bank's news about the economy, unless they are purged of it."
    )


def _effect(restriction: Any) -> str:
    """Write a plain sign as a word, and one with its own horizons as it was given."""
    return _EFFECTS.get(str(restriction), str(restriction))


def about_signs(
    signs: Mapping[str, Any], horizon: int, answer: Answer, labels: Mapping[str, str]
) -> str:
    """Say what the sign restrictions assume, and how often they are met."""
    words = listed([f"{label(name, labels)} {_effect(sign)}" for name, sign in signs.items()])
    until = when(horizon, answer.responses.periods_per_year).replace("after", "on impact and for")
    return (
        f"The sign restrictions count as a tightening any shock with these effects {until}: "
        f"{words} (Uhlig 2005). They are met by {answer.result.diagnostics['acceptance_rate']:.1%} "
        "of random shocks. The line is the shock at the centre of those, and the band spans them. "
        "Some hardly move the rate, so the band per point of it is wide."
    )
