"""Business-cycle moments."""

import pandas as pd

from empirics.core.cautions import Caution, Code, warn
from empirics.core.checks import one_of
from empirics.core.dates import stretch
from empirics.core.series import checked_timeline
from empirics.errors import PanelError


def hp_moments(
    panel: pd.DataFrame, smoothing: float | None = None, reference: str = "gdp"
) -> pd.DataFrame:
    """Describe each column's Hodrick-Prescott cycle.

    Parameters
    ----------
    panel : DataFrame, shape (periods, variables)
        Without holes. Rows at either end that lack a value are left out, with a warning.
    smoothing : float, optional
        Default: 1,600 for quarters, scaled by the fourth power of the frequency (Ravn and Uhlig
        2002), which needs dates.
    reference : str
        The column that the others are measured against.

    Returns
    -------
    DataFrame, shape (variables, 4)
        ``sd`` in the panel's units, ``relative_sd``, first-order ``autocorrelation``, and
        ``correlation`` with the reference.

    References
    ----------
    Ravn and Uhlig (2002), On adjusting the Hodrick-Prescott filter for the frequency of
    observations, Review of Economics and Statistics 84(2).

    Examples
    --------
    >>> panel = pd.DataFrame({"gdp": [0, 2, 1, 4, 3, 6], "investment": [0, 6, 3, 12, 9, 18]})
    >>> hp_moments(panel, smoothing=1600)["relative_sd"].round(2).tolist()
    [1.0, 3.0]
    """
    from statsmodels.tsa.filters.hp_filter import hpfilter

    timeline = checked_timeline(panel)
    if isinstance(panel, pd.DataFrame) and (dropped := len(panel) - len(timeline.frame)):
        sample = stretch(*timeline.frame.index[[0, -1]])
        text = f"The moments are those of {sample}: in {dropped} other rows a value is missing."
        warn(Caution(Code.SAMPLE, text))
    panel, reference = timeline.frame, str(reference)
    one_of("column", reference, panel.columns)
    if not smoothing:
        if timeline.per_year is None:
            raise PanelError("The panel has no dates to tell its frequency. Pass the smoothing.")
        smoothing = 1600 * (timeline.per_year / 4) ** 4
    if len(panel) < 4 or smoothing < 0:
        raise PanelError("The filter needs at least 4 periods, and a positive smoothing.")
    cycles = pd.DataFrame({name: hpfilter(panel[name].to_numpy(), smoothing)[0] for name in panel})
    spread = cycles.std()
    moments = {
        "sd": spread,
        "relative_sd": spread / spread[reference],
        "autocorrelation": cycles.apply(pd.Series.autocorr),
        "correlation": cycles.corrwith(cycles[reference]),
    }
    return pd.DataFrame(moments)
