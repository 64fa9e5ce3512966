"""Business-cycle moments."""

import pandas as pd

from empirics.core.checks import unknown_name
from empirics.core.panel import periods_per_year
from empirics.errors import EmpiricsError


def hp_moments(
    panel: pd.DataFrame, smoothing: float | None = None, reference: str = "gdp"
) -> pd.DataFrame:
    """Describe each column's Hodrick-Prescott cycle.

    Parameters
    ----------
    panel : DataFrame, shape (periods, variables)
        Without gaps.
    smoothing : float, optional
        Default: 1,600 for quarters, scaled by the fourth power of the frequency (Ravn and Uhlig
        2002), which needs a PeriodIndex.
    reference : str
        The column that the others are measured against.

    Returns
    -------
    DataFrame, shape (variables, 4)
        ``sd`` in the panel's units, ``relative_sd``, first-order ``autocorrelation``, and
        ``correlation`` with the reference.
    """
    from statsmodels.tsa.filters.hp_filter import hpfilter

    if reference not in panel:
        raise EmpiricsError(unknown_name("column", reference, panel.columns))
    weight = smoothing or 1600 * (periods_per_year(panel.index) / 4) ** 4
    cycles = pd.DataFrame({name: hpfilter(panel[name].to_numpy(), weight)[0] for name in panel})
    spread = cycles.std()
    return pd.DataFrame({
        "sd": spread,
        "relative_sd": spread / spread[reference],
        "autocorrelation": cycles.apply(pd.Series.autocorr),
        "correlation": cycles.corrwith(cycles[reference]),
    })  # fmt: skip
