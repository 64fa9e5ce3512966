"""Tang and Zhang's (2021) sequence of shocks."""

from collections.abc import Sequence

from empirics.identification._max_share import MaxShare
from empirics.identification._recursive import Recursive
from empirics.identification.scheme import InTurn, Scheme
from empirics.identification.settings import Criterion, SignRule


def bubble_sequence(
    tfp: str | None,
    controls: Sequence[str],
    news_horizon: int,
    horizon: int,
    criterion: Criterion,
    band: tuple[float, float],
    sign: SignRule,
) -> Scheme:
    """Return the scheme of the shocks ``tfp``, the controls', ``news`` and ``bubble``."""
    # (44): the TFP surprise and the controls come first, recursively.
    first = ({"tfp": tfp} if tfp else {}) | {name: name for name in controls}
    steps: list[Scheme] = [Recursive(first)] if first else []

    # (47): news leaves them unmoved on impact, and explains the most of TFP later.
    if tfp:
        of_news = "variance" if criterion == "frequency_band" else criterion
        steps.append(MaxShare(tfp, news_horizon, criterion=of_news, name="news"))

    # (48): of what is left, the bubble shock explains the most of the gap.
    steps.append(MaxShare("gap", horizon, criterion=criterion, band=band, sign=sign, name="bubble"))
    return InTurn(steps)
