"""Each method's reading, from as much data as it has."""

import os
from collections.abc import Callable
from dataclasses import dataclass, replace

import pandas as pd
from numpy.linalg import LinAlgError

from data_sources import DataError
from empirics.bayes.diagnostics import convergence_problem
from empirics.dating import Explosive
from empirics.errors import EmpiricsError
from studies.explosive.command import price_dividend
from studies.inputs import loading
from studies.inputs.loading import Inputs
from studies.inputs.options import Options, StudyError
from studies.inputs.recipes import period
from studies.inputs.spec import load_spec
from studies.models import package
from studies.monitor.readings import Reading, limits_of
from studies.regimes import command as regimes
from studies.report.steps import flagging, given
from studies.shocks import command as shocks

_HIGH = 0.8
"""The gap counts as bubbly above this quantile of its own history."""
_LEFT_TO_OTHERS = {"shocks": ["policy_rate"], "regimes": ["tfp", "real_rate", "firms"]}
_NEEDED = {
    "shocks": ["dividend", "price", "real_rate"],
    "regimes": ["dividend", "policy_rate", "price"],
}


class NotApplicableError(StudyError):
    """The user's data do not hold what a method needs."""


def _inputs(study: str, options: Options) -> Inputs:
    """Build a study's panel up to the latest period, from the variables that it can use."""
    spec, needed = load_spec(study, options.spec, options.spec_text), _NEEDED.get(study, [])
    if options.panel:
        data = loading.load(study, replace(options, end=None), any_study=True)
        last = period(options.as_of or "2199", "monthly", "end")
        panel = data.panel[data.panel.index.asfreq("M", "end") <= last]
        names = list(panel)
    else:
        # Firm counts are annual and years late: they would hold the whole VAR back.
        names = [name for name, recipe in spec.variables.items() if not recipe.optional]
    if absent := [name for name in needed if name not in names]:
        raise NotApplicableError(f"It needs {', '.join(absent)}, which these data lack.")
    if study == "explosive":
        names = [name for name in names if name in ("price", "dividend", "price_dividend")]
    names = [name for name in names if name not in _LEFT_TO_OTHERS.get(study, [])]
    if not names:
        raise NotApplicableError("It needs price and dividend, which these data lack.")
    settings = spec.settings if spec.study == study else {}
    if needed:
        settings = {"exclude": ["2020"]} | settings
    if options.panel:
        return replace(
            data, spec=data.spec.model_copy(update={"settings": settings}), panel=panel[names]
        )
    changes = {
        "variables": {n: spec.variables[n] for n in names},
        "checks": {},
        "settings": settings,
    }
    return loading.build(spec.model_copy(update=changes), options)


def _gap(options: Options) -> Reading:
    fitted = shocks.fit(options, _inputs("shocks", options))
    parts, history = fitted.result.decomposition, fitted.result.history
    driven = history[history["variable"] == "gap"].set_index("date")["bubble"]
    return Reading(
        parts["gap"],
        parts["gap_lower"],
        parts["gap_upper"],
        f"{fitted.result.responses.level:.0%} band",
        parts["gap"] > parts["gap"].quantile(_HIGH),
        [*fitted.inputs.cautions, *fitted.cautions],
        fitted.inputs.origins,
        driven.rename("cumulated bubble shocks"),
        f"Cumulated bubble shocks account for {driven.iloc[-1]:+.0f}.",
        limits_of(fitted.inputs, units=fitted.odd_units),
    )


def _regimes(options: Options) -> Reading:
    fitted = regimes.fit(replace(options, out=None), data=_inputs("regimes", options))
    result = fitted.result
    if "high_finance" not in result.probabilities:
        raise NotApplicableError("The spec's first model has no high-finance regime.")
    chance = result.probabilities["high_finance"]
    lower, upper = result._probability_band("high_finance")
    cautions = [*fitted.inputs.cautions, *fitted.odd_units, *result._sampling_cautions()]
    band = f"{result._about['level']:.0%} of posterior draws"
    limits = limits_of(
        fitted.inputs,
        units=fitted.odd_units,
        unconverged=convergence_problem(result.diagnostics),
        no_boom=result._lacks_boom(),
    )
    origins = fitted.inputs.origins
    return Reading(chance, lower, upper, band, chance > 0.5, cautions, origins, limits=limits)


def _explosive(options: Options) -> Reading:
    data, cautions = _inputs("explosive", options), list[str]()
    with flagging(cautions, options):
        running = given(vars(options), "seed", "jobs", "progress")
        result = Explosive(price_dividend(data)).fit(
            min(max(options.draws or 2000, 100), 2000), **running
        )
    paths = result.sequences.dropna(subset="bsadf")
    flags = pd.Series(False, paths.index)
    for episode in result.episodes.itertuples():
        flags.loc[episode.start : episode.end] = episode.direction == "rise"
    critical = paths["bsadf_critical"]
    young = paths["bsadf"].iloc[-1] > critical.iloc[-1] and not flags.iloc[-1]
    return Reading(
        paths["bsadf"], flags=flags, cautions=[*data.cautions, *cautions], origins=data.origins,
        beside=critical.rename("95% critical value"),
        detail=f"Its 95% critical value is {critical.iloc[-1]:.2f}."
        + " It is above that, but too briefly, or in a fall." * bool(young),
        limits=limits_of(data, units=cautions),
    )  # fmt: skip


def _of_model(name: str) -> Callable[[Options], Reading]:
    def read(options: Options) -> Reading:
        if options.spec or options.panel:
            raise NotApplicableError(
                f"It is calibrated to the US. For other data: bubbles estimate {name}."
            )
        return package(name).reading(options)

    return read


@dataclass(frozen=True)
class Method:
    """One line of the monitor. ``unit`` is ``probability``, ``log points`` or ``t ratio``."""

    title: str
    measure: str
    unit: str
    meaning: str
    read: Callable[[Options], Reading]

    def number(self, value: float) -> str:
        """Write a value in its unit."""
        forms = {"probability": ".0%", "log points": "+.0f", "t ratio": ".2f"}
        return format(value, forms[self.unit])


METHODS = {
    "gap": Method(
        "Campbell-Shiller gap", "gap", "log points",
        "How far the price stands above the present value of forecast dividends, against its own "
        "average; it counts as bubbly in the top fifth of its history.",
        _gap,
    ),
    "regimes": Method(
        "MS-SVAR high finance", "probability", "probability",
        "The chance that the price and policy equations are in the regime of fast price growth, "
        "which is a bull market more than an overvaluation; bubbly above one half.",
        _regimes,
    ),
    "guerron-hirano-jinnai": Method(
        "Guerron-Quintana et al. bubbly regime", "probability", "probability",
        "The chance that growth and the ratio of the stock market to GDP are both as high as their "
        "model says a bubble makes them; bubbly above one half.",
        _of_model("guerron-hirano-jinnai"),
    ),
    "miao-wang-xu": Method(
        "Miao-Wang-Xu bubble component", "bubble", "log points",
        "How far the price stands above the value of firms' capital in an estimated business-cycle "
        "model; bubbly when its whole band is above the model's usual bubble.",
        _of_model("miao-wang-xu"),
    ),
    "explosive": Method(
        "Explosive price-dividend ratio", "BSADF", "t ratio",
        "Whether the ratio has lately been growing faster than a random walk can, whatever its "
        "level; bubbly during a lasting rise above the critical value.",
        _explosive,
    ),
}  # fmt: skip


def attempt(name: str, options: Options) -> Reading | Exception:
    """Return a method's reading, or the reason that it has none."""
    try:
        return METHODS[name].read(options.under(METHODS[name].title))
    except (DataError, EmpiricsError, StudyError, ArithmeticError, LinAlgError) as error:
        return error


def as_of(options: Options, when: str) -> Options:
    """Return options under which nothing after ``when`` is seen, in FRED's vintage if any."""
    vintage = options.vintage
    if options.data == "live" and os.environ.get("FRED_API_KEY") and not vintage:
        # The first estimate of a quarter's GDP comes out about a month after it.
        day = period(when, "monthly", "end").end_time + pd.Timedelta(days=45)
        vintage = str(min(day, pd.Timestamp.today()).date())
    return replace(options, as_of=when, end="latest", vintage=vintage)
