"""The bubble VAR's findings and cautions, in words."""

from __future__ import annotations

from typing import TYPE_CHECKING

from empirics.core.cautions import Caution, Code, coded
from empirics.core.panel import periods_per_year
from empirics.core.units import as_percent
from empirics.dating.spells import in_words
from empirics.var.present_value import discount_from_yield, typical_yield

if TYPE_CHECKING:
    from empirics.var._bubble import BubbleVAR
    from empirics.var._bubble_result import BubbleShocks

_FAR = 2.0
"""A discount factor is far from the data's if it implies this many times their yield, or 1/it."""


def findings(result: BubbleShocks) -> list[str]:
    """Say when the gap was widest, and what the bubble shock does."""
    model, gap = result.model, as_percent(result.gap)
    year = periods_per_year(gap.index)
    span, soon = f"{model.horizon / year:g} years", min(2 * year, model.horizon)
    sentences = [
        f"The price stood furthest above its fundamental in {gap.idxmax()}, {gap.max():.0f}% more "
        f"than usual, and furthest below in {gap.idxmin()} ({gap.min():.0f}%). In "
        f"{gap.index[-1]} this gap was {gap.iloc[-1]:+.0f}%.",
        "A bubble shock of one standard deviation moves the price by "
        f"{result.in_words('responses', model.price, 0, '+.1f')} on impact. Over {span} it "
        f"explains {result.in_words('shares', 'gap', -1, '.0f')} of the gap's variance.",
    ]
    if model.output:
        sentences.append(
            f"It moves {'GDP' if model.output == 'gdp' else model.output} by "
            f"{result.in_words('responses', model.output, soon, '+.2f')} after {soon / year:g} "
            f"years, and explains {result.in_words('shares', model.output, -1, '.1f')} of its "
            f"variance over {span}."
        )
    if model.firms:
        peak = int(result.responses.paths("bubble")[model.firms].argmax())
        sentences.append(
            "The response of firms peaks at "
            f"{result.in_words('responses', model.firms, peak, '+.2f')} after "
            f"{peak / year:.3g} years."
        )
    if model.form == "ratio":
        dates = in_words(result.overvalued)
        edge = (
            f"more than {model.threshold:g} log points ({as_percent(model.threshold):.0f}%) above "
            "its usual level"
        )
        sentences.append(
            f"The gap was {edge} in {dates}." if dates else f"The gap was never {edge}."
        )
    return sentences


def cautions(result: BubbleShocks) -> list[Caution]:
    """Flag a shock that is not purged or points the wrong way, and a discount that misfits."""
    model, flagged = result.model, []
    if not model.tfp:
        text = (
            "There is no TFP series, so the bubble shock is not purged of TFP surprises or of "
            "news about future TFP. It may hold both."
        )
        flagged.append(Caution(Code.WEAKLY_IDENTIFIED, text))
    if result.is_mirrored:
        text = (
            "The bubble shock raises the gap on impact but lowers it on balance, so its "
            'responses look upside down. sign = "cumulative" turns them over.'
        )
        flagged.append(Caution(Code.SIGN, text))
    impact = result.measure("responses", "bubble", model.price, 0).estimate
    if impact < 0:
        text = (
            f"The bubble shock lowers the price on impact ({impact:+.1f}%). The gap then moves "
            "through the fundamental, so do not read this shock as a bubble."
        )
        flagged.append(Caution(Code.SIGN, text))
    return flagged + _about_discount(model)


def _about_discount(model: BubbleVAR) -> list[Caution]:
    observed = typical_yield(model.panel, model.price, model.dividend)
    implied = (1 / model.discount - 1) * periods_per_year(model.panel.index)
    if observed is None or 1 / _FAR <= implied / observed <= _FAR:
        return []
    fitting = discount_from_yield(model.panel, model.price, model.dividend)
    text = (
        f"The discount factor of {model.discount:.4g} suits a yield of {implied:.1%} a year, but "
        f"these data yield {observed:.1%} if the dividend is an annual rate in the price's units. "
        f'discount = "yield" sets it to {fitting:.4f}.'
    )
    return [Caution(Code.MISFIT, text)]


def about_coverage(form: str, bands: str, widened: bool) -> list[Caution]:
    """Say where such bands fall short, as ``benchmarks/band_coverage.py`` measures it."""
    texts = []
    if not widened or (form == "levels" and bands != "persistent"):
        texts.append(
            "In simulations, bands of this kind miss the price's impact or the responses of output "
            'far more often than their level says. The default ones, with sign = "cumulative", '
            "do better."
        )
    elif form == "levels":
        texts.append(
            "In simulations, the levels form's 95% bands hold the truth about 90% of the time for "
            "the price's impact and the responses of output and firms. They can miss a share of "
            "output's variance that is near zero more often."
        )
    return coded(Code.COVERAGE, texts)
