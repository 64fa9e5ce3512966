"""What does a tightening do to the price, its fundamental and the gap, under each scheme?"""

from collections.abc import Mapping
from typing import Any, Literal

import pandas as pd

from empirics.core.cautions import Caution, Code
from empirics.core.panel import periods_per_year
from empirics.errors import PresentValueError
from empirics.identification import Instrument, Recursive, Signs, weak
from empirics.identification.scheme import Scheme, UnmetError
from empirics.var import VAR
from empirics.var.present_value import PARTS
from studies.inputs import loading
from studies.inputs.loading import Inputs
from studies.inputs.options import Options, StudyError
from studies.inputs.settings import section_of, stated
from studies.inputs.spec import When
from studies.policy import _surprises, _wording
from studies.policy._answers import TITLES, Answer, split
from studies.policy._figure import plot_answers
from studies.report.content import Report
from studies.report.steps import flagging, given, open_report, period_name

_OF_THE_STUDY = {
    "instrument": str,
    "instrument_start": When,
    "instrument_end": When,
    "signs": dict[str, Any],
    "sign_horizon": int,
    "horizon": int,
    "draws": int,
    "level": float,
}
Settings = section_of(VAR, exogenous=None, discount=float | Literal["yield"], **_OF_THE_STUDY)
"""The ``[settings]`` of a policy spec."""
_OPTIONAL_ROLES = ("real_rate", "inflation", "price_level")
_QUARTERLY_DISCOUNT = 0.99
"""As in Galí and Gambetti (2015) and Ciccarone et al. (2023)."""
_MOST_PANELS = 4


def study(options: Options, **arguments: Any) -> Report:
    """Make the report of ``bubbles policy``. ``arguments`` replace the spec's settings."""
    data = loading.load("policy", options)
    report = open_report("policy", "Monetary policy and the bubble", data, options)
    settings = _defaults(data.panel) | stated(data.spec.settings_as(Settings)) | arguments
    settings |= given(vars(options), "draws")
    with flagging(report.cautions, options):
        model = _model(data, settings, options)
        settings["signs"] = _signs(model, settings)
        schemes = _schemes(report, model, settings, data, options)
        answers = _answers(report, model, schemes, settings, options)

    report.settings |= settings | model.settings()
    report.findings = _wording.findings(answers)
    if "instrument" not in answers:
        report.findings.insert(2, _surprises.HOW_TO_GET_ONE)
    _cautions(report, answers, settings)
    _tables(report, answers, data)
    _split(report, answers, data, model)
    _identifications(report, answers, data, model, settings)
    return report


def _defaults(panel: pd.DataFrame) -> dict[str, Any]:
    year = periods_per_year(panel.index)
    return {
        "lags": max(year, 2),
        "discount": _QUARTERLY_DISCOUNT ** (4 / year),
        "horizon": 4 * year,
        "sign_horizon": max(year // 2 - 1, 0),
        "draws": 1000,
        "level": 0.9,
    }


def _model(data: Inputs, settings: Mapping[str, Any], options: Options) -> VAR:
    """Set up the VAR, which must have a price, a dividend and a policy rate."""
    keywords = {key: value for key, value in settings.items() if key not in _OF_THE_STUDY}
    keywords |= {role: None for role in _OPTIONAL_ROLES if keywords.get(role) == "none"}
    model = VAR(data.panel, **keywords)
    for role in ("price", "dividend", "policy_rate"):
        if not getattr(model, role):
            way = "with --rate COLUMN" if role == "policy_rate" else "in a spec's [settings]"
            raise StudyError(
                f"{options.panel or data.spec.place} has no column '{role}' among "
                f"{', '.join(data.panel)}. Add one, or name the column that plays this part {way}."
            )
    if clash := set(data.panel) & {*PARTS, *TITLES}:
        raise StudyError(f"'{min(clash)}' is the name of a result. Rename that column.")
    return model


def _signs(model: VAR, settings: Mapping[str, Any]) -> dict[str, Any]:
    """Return the restrictions. By default a tightening raises the rate and lowers prices."""
    prices = model.inflation or model.price_level
    return {str(model.policy_rate): "+"} | settings.get("signs", {prices: "-"} if prices else {})


def _ordered_first(model: VAR) -> list[str]:
    """Return the columns before the policy rate, without the price."""
    columns = list(model.panel)
    return [name for name in columns[: columns.index(model.policy_rate)] if name != model.price]


def _schemes(
    report: Report, model: VAR, settings: Mapping[str, Any], data: Inputs, options: Options
) -> dict[str, Scheme]:
    """Return each identification under the name of its shock."""
    rate = str(model.policy_rate)
    order = {name: name for name in _ordered_first(model)} | {"recursive": rate}
    schemes: dict[str, Scheme] = {"recursive": Recursive(order)}
    span = settings.get("instrument_start"), settings.get("instrument_end")
    if "instrument" in settings:
        values, origins, cautions = _surprises.load(settings["instrument"], span, data, options)
        report.inputs = [*report.inputs, *(each for each in origins if each not in report.inputs)]
        report.cautions += cautions
        schemes["instrument"] = Instrument(values, rate, name="instrument")
    elif any(span):
        report.caution(Code.UNUSED_OPTION, "There is no instrument to cut to the periods given.")
    schemes["signs"] = Signs(settings["signs"], settings["sign_horizon"], name="signs")
    return schemes


def _answers(
    report: Report,
    model: VAR,
    schemes: Mapping[str, Scheme],
    settings: Mapping[str, Any],
    options: Options,
) -> dict[str, Answer]:
    fitted, answers = model.fit(), {}
    if fitted.largest_root * model.discount >= 1:
        raise PresentValueError(
            f"The present value does not converge: the VAR's largest root is "
            f'{fitted.largest_root:.4f}. Change the sample, or set form = "ratio" or a discount '
            f"below {1 / fitted.largest_root:.4f} in a spec."
        )
    if "instrument" in schemes:  # An unusable one is refused before any draw is made.
        fitted.identify(schemes["instrument"], horizon=0)
    for name, scheme in schemes.items():
        try:
            result = fitted.identify(
                scheme,
                settings["draws"],
                horizon=settings["horizon"],
                bands=None if scheme.leaves_a_set else "block",
                level=settings["level"],
                seed=options.seed,
                jobs=options.jobs,
                progress=options.under(TITLES[name]).progress,
            )
        except UnmetError as error:
            report.caution(Code.FAILED, f"{TITLES[name]} gave no answer. {error}")
        else:
            answers[name] = Answer(name, result, model)
    return answers


def _cautions(report: Report, answers: Mapping[str, Answer], settings: Mapping[str, Any]) -> None:
    """Add each result's cautions, under its title unless all have them."""
    lists = {name: answer.result.cautions() for name, answer in answers.items()}
    for name, cautions in lists.items():
        for caution in cautions:
            is_common = all(caution in others for others in lists.values())
            report.cautions.append(caution if is_common else caution.about(TITLES[name]))
        if answers[name].is_marginal:
            text = "The gap's range ends so near zero that another seed could change the answer."
            report.cautions.append(Caution(Code.FEW_DRAWS, text).about(TITLES[name]))
    if not settings["draws"]:
        report.caution(Code.FEW_DRAWS, "No bands were drawn, so no answer here is tested.")
    report.caution(
        Code.INTERPRETATION,
        "The bubble here is the gap: all of the price that expected dividends and real rates do "
        "not explain. A tightening that raises the risk premium lowers it too. The split also "
        'depends on the form of the VAR: try both form = "levels" and "ratio" in a spec.',
    )


def _tables(report: Report, answers: Mapping[str, Answer], data: Inputs) -> None:
    every = list(answers.values())
    shares = [answer.result.variance_shares for answer in every]
    diagnostics = [
        (answer.name, name, value)
        for answer in every
        for name, value in answer.result.diagnostics.items()
    ]
    report.table("panel", data.panel)
    report.table("irf", pd.concat([answer.responses.to_frame() for answer in every]))
    report.table("fevd", pd.concat(shares).query("shock in @answers"))
    report.table("shocks", pd.concat([answer.shocks for answer in every], axis=1))
    report.table("diagnostics", pd.DataFrame(diagnostics, columns=["shock", "name", "value"]))
    for answer in every:
        if answer.sets is not None:
            report.table(weak.TABLE, answer.sets)
        report.headline[answer.name] = {
            "verdict": answer.verdict,
            "is_firm": answer.is_firm,
            "gap": {str(each.horizon): each.estimate for each in answer.readings("gap")},
            "diagnostics": answer.result.diagnostics,
        }


def _split(report: Report, answers: Mapping[str, Answer], data: Inputs, model: VAR) -> None:
    every, unit = list(answers.values()), period_name(model.panel)
    rate = "the real rate" if model.real_rate else "the policy rate"
    if not model.real_rate and (model.inflation or model.price_level):
        rate += " less expected inflation"
    report.section(
        "What a tightening does",
        "A tightening here raises the policy rate by one percentage point a year on impact, which "
        f"is several times a usual surprise. The fundamental is the present value of the dividends "
        f"that a VAR with {model.lags} lags forecasts, discounted by {model.discount:.5g} a {unit} "
        f"and by {rate}. The gap is the rest of the price. A tightening pricks the bubble if the "
        "gap's band lies below zero at one of the horizons in the table, and inflates it if the "
        "band lies above zero. It does so “probably” if only a 68% band is clear of zero.",
    )
    bands = " ".join(f"{TITLES[each.name]}: {each.result.about_bands()}" for each in every)
    if is_weak := any(answer.is_weak for answer in every):
        bands += " The instrument is weak, so quote the sets in the table and not its bands."
    figure = plot_answers(every, [str(model.price), *PARTS], data.labels, shared=True)
    caption = "The price after a one-point tightening, as fundamental plus gap. Each row has its "
    report.figure(
        "policy", figure, f"{caption}own scale, which may cut off the outer band. {bands}"
    )
    caption = "The gap after a one-point tightening, in percent, with its band."
    if is_weak:
        caption += " The instrument is weak, so its column has Anderson-Rubin sets instead."
    report.table("split", split(every), caption, _wording.gap_table(every))
    report.key_table = "split"


def _identifications(
    report: Report,
    answers: Mapping[str, Answer],
    data: Inputs,
    model: VAR,
    settings: Mapping[str, Any],
) -> None:
    report.section(
        "What each identification assumes",
        "The policy rate mostly moves because the economy does. An identification says which of "
        "its moves are the central bank's own doing.",
        _wording.about_order(_ordered_first(model), data.labels),
    )
    if "instrument" in answers:
        name = _surprises.title(settings["instrument"])
        report.text(_wording.about_instrument(name, answers["instrument"]))
    if "signs" in answers:
        signs, horizon = settings["signs"], settings["sign_horizon"]
        report.text(_wording.about_signs(signs, horizon, answers["signs"], data.labels))
    others = [name for name in model.panel if name not in (model.price, model.policy_rate)]
    shown = [str(model.policy_rate), *others][:_MOST_PANELS]
    report.figure(
        "economy",
        plot_answers(list(answers.values()), shown, data.labels, shared=False),
        "Does it look like a tightening? One that raises output or consumer prices for long is "
        "probably mixed with other shocks. Logs are in percent; tables/irf.csv has every variable.",
    )
