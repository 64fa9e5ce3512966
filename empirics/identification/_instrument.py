"""Identification by an external instrument."""

from dataclasses import KW_ONLY, dataclass, field

import numpy as np
import pandas as pd

from empirics.core.dates import stretch
from empirics.core.types import Array
from empirics.errors import EmpiricsError, PanelError
from empirics.identification import dated, weak
from empirics.identification.context import Context
from empirics.identification.scheme import Assessment, Directions, Outcome, Scheme, orthogonal_part
from empirics.identification.stack import Stack

_FEWEST_PERIODS = 10


@dataclass(frozen=True, eq=False)
class Instrument(Scheme):
    """The shock that an outside series measures with noise, sized to move a variable by 1.

    The series must be correlated with this shock and with no other. The shock's impacts are then
    Cov(z, u) / Cov(z, u[variable]), where z is the series and u the VAR's residuals.

    Bands resample blocks of residuals and instrument together (Jentsch and Lunsford 2019). The
    result's ``diagnostics`` hold ``first_stage_f``, ``robust_first_stage_f`` (HC1),
    ``first_stage_coefficient`` and ``instrument_periods``. With draws, its table
    ``weak_instrument_sets`` holds Anderson-Rubin sets, which are valid however low F is.

    Parameters
    ----------
    series : Series
        At the panel's frequency, in any units. It may cover part of the sample. A period without
        an announcement is a zero; a missing value leaves its period out of this step.
    variable : str
        The variable that the shock moves by 1 on impact, such as the policy rate.
    name : str, optional
        The shock's label. Default: the variable's.

    References
    ----------
    Gertler, M. and P. Karadi (2015). Monetary policy surprises, credit costs, and economic
    activity. American Economic Journal: Macroeconomics 7, 44-76.

    Jentsch, C. and K. G. Lunsford (2019). The dynamic effects of personal and corporate income tax
    changes in the United States: comment. American Economic Review 109, 2655-2678.

    Montiel Olea, J. L., J. H. Stock and M. W. Watson (2021). Inference in structural vector
    autoregressions identified with an external instrument. Journal of Econometrics 225, 74-87.

    Examples
    --------
    >>> from empirics.var import VAR
    >>> shock, other, noise = np.random.default_rng(0).standard_normal((3, 2000))
    >>> dates = pd.period_range("1850-01", periods=2000, freq="M")
    >>> panel = pd.DataFrame({"rate": shock + other, "stocks": other - 2 * shock}, dates)
    >>> surprises = pd.Series(shock + noise, dates)
    >>> result = VAR(panel, lags=1).fit().identify(Instrument(surprises, "rate"))
    >>> result.responses.paths().loc[0].round().tolist()
    [1.0, -2.0]
    """

    series: pd.Series = field(repr=False)
    variable: str
    _: KW_ONLY
    name: str | None = None
    _aligned: dict[object, Array] = field(default_factory=dict, init=False, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "series", dated.as_series(self.series, "instrument"))
        object.__setattr__(self, "variable", str(self.variable))

    @property
    def _shock(self) -> str:
        return self.name or self.variable

    def mentioned(self) -> set[str]:
        """Internal: return the instrumented variable."""
        return {self.variable}

    def default_bands(self, usual: str) -> str:
        """Internal: return the moving-block bootstrap."""
        return "block"

    def check_bands(self, bands: str) -> None:
        """Internal: refuse draws that cannot carry the instrument's own sampling error."""
        if bands not in ("block", "kilian", "persistent"):
            raise EmpiricsError(
                f'bands="{bands}" is not valid with an instrument, which must be resampled '
                'together with the residuals. Use "block", the default.'
            )

    def _values(self, context: Context) -> Array:
        """Return `_on_sample`, which every chunk of draws asks for again."""
        key = context.dates.freqstr, context.dates.asi8.tobytes(), context.used.tobytes()
        if key not in self._aligned:
            self._aligned[key] = self._on_sample(context)
        return self._aligned[key]

    def _on_sample(self, context: Context) -> Array:
        """Return the instrument in each period after the lags, NaN where it does not count."""
        values = np.full(len(context.dates), np.nan)
        used = context.dates[context.used]
        values[context.used] = dated.numbers_on(self.series, used, "instrument")
        if (count := np.isfinite(values).sum()) < _FEWEST_PERIODS:
            raise PanelError(
                f"The instrument overlaps the sample after its lags in only {count} periods, and "
                f"needs {_FEWEST_PERIODS}. Choose a sample that it covers."
            )
        return values

    def extend(self, earlier: Directions, stack: Stack) -> Directions:
        """Internal: add the direction in which the residuals move with the instrument."""
        context = stack.context
        assert context
        values = self._values(context)
        if stack.resampling:
            rows, residuals = stack.resampling()
            instrument, residuals = values[rows[:, context.used]], residuals[:, context.used]
        else:
            instrument, residuals = values[None, context.used], context.residuals(stack.estimate)

        is_seen = np.isfinite(instrument)
        instrument = _centred(instrument, is_seen)
        whitening = np.linalg.inv(stack.factor)
        along = (whitening @ (instrument[:, None] @ residuals).mT)[..., 0]
        vector = orthogonal_part(along, earlier.vectors)

        # The variable's surprise, less what the earlier shocks explain of it.
        impacts = stack.path_of(self.variable, 0)[:, 0]
        left = orthogonal_part(impacts, earlier.vectors)
        if not left.any():
            raise EmpiricsError(
                f"The earlier shocks explain all of the surprise in '{self.variable}', so the "
                "instrument's shock cannot move it. Put the instrument first."
            )
        left *= np.sum(left * impacts, axis=1, keepdims=True)
        surprise = (residuals @ (left[:, None] @ whitening).mT)[..., 0]

        # A bootstrap sample may miss every period in which the instrument moves.
        impact = np.sum(impacts * vector, axis=1)
        is_usable = (impact != 0) & (is_seen.sum(axis=1) > 2)
        return earlier.adding(
            self._shock,
            vector * np.sign(impact)[:, None],
            size=1 / np.where(is_usable, np.abs(impact), 1),
            weight=is_usable.astype(float),
            **_first_stage(instrument, _centred(surprise, is_seen), is_seen.sum(axis=1)),
        )

    def assess(self, outcome: Outcome) -> Assessment:
        """Internal: report the first stage, and the sets that allow for a weak one."""
        details = outcome.point.of(self._shock)
        diagnostics = {name: float(values[0]) for name, values in details.items()}
        values, dates = self._values(outcome.context), outcome.context.dates
        covered = dates[np.isfinite(values)]
        finding = (
            f"The shock '{self._shock}' moves {self.variable} by 1 on impact. Its instrument "
            f"covers {stretch(covered[0], covered[-1])}, with a first-stage F of "
            f"{diagnostics['first_stage_f']:.2f} (robust F "
            f"{diagnostics['robust_first_stage_f']:.2f})."
        )
        sets = self._sets(outcome)
        used = outcome.context.used
        cautions = weak.about_strength(diagnostics, sets)
        cautions += dated.about_holes(values[used], dates[used], "instrument")
        tables = {} if sets is None else {weak.TABLE: sets}
        return Assessment(diagnostics, [finding], cautions, tables)

    def _sets(self, outcome: Outcome) -> pd.DataFrame | None:
        """Return Anderson-Rubin sets, with the bootstrap's critical values."""
        responses = outcome.responses.select(shocks=[self._shock])
        if outcome.kept is None or responses.draws is None:
            return None
        signs = np.sign(outcome.kept.of(self._shock)["first_stage_coefficient"])
        sets = weak.from_draws(
            responses.estimate.values, responses.draws.values, signs, responses.level
        )
        return sets.set_axis(responses.estimate.to_series().index).reset_index()


def _centred(values: Array, is_seen: Array) -> Array:
    """Take out the mean of the values that are seen along the last axis, and zero the others."""
    seen = np.where(is_seen, values, 0)
    count = np.maximum(is_seen.sum(axis=-1, keepdims=True), 1)
    return np.where(is_seen, seen - seen.sum(axis=-1, keepdims=True) / count, 0)


def _first_stage(instrument: Array, surprise: Array, count: Array) -> dict[str, Array]:
    """Regress the centred surprise on the centred instrument, both of shape (draws, periods)."""
    with np.errstate(divide="ignore", invalid="ignore"):  # A perfect instrument has an infinite F.
        squares = np.sum(instrument**2, axis=1)
        slope = np.sum(instrument * surprise, axis=1) / squares
        errors = surprise - slope[:, None] * instrument
        plain = np.sum(errors**2, axis=1) / (count - 2) / squares
        robust = np.sum((instrument * errors) ** 2, axis=1) * count / (count - 2) / squares**2
        return {
            "first_stage_f": slope**2 / plain,
            "robust_first_stage_f": slope**2 / robust,
            "first_stage_coefficient": slope,
            "instrument_periods": count,
        }
