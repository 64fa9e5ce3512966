"""``bubbles estimate ms-olg``: the model's responses matched to the switching SVAR's."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from empirics.comparison import Match, match_responses
from empirics.comparison.alignment import annual_transition
from empirics.core.cautions import Code
from empirics.core.types import Array
from empirics.plots.responses import plot_responses
from empirics.responses import Responses
from empirics.structural.model import cautions_of, changes_of
from empirics.structural.ms_olg import MsOlg
from empirics.switching import Regimes
from studies.inputs import loading
from studies.inputs.loading import Inputs
from studies.inputs.options import Options, StudyError
from studies.models import scoring
from studies.models.ms_olg import PUBLISHED
from studies.regimes import command as regimes
from studies.report.content import Report
from studies.report.steps import listed, open_report

_YEARS = 5
_REGIMES = ["high_finance", "low_finance"]


def estimate(model: MsOlg, options: Options) -> Report:
    """Fit the switching SVAR, then match the model's responses to it (section 3.4)."""
    _free(model)  # A refusal should not wait for the sampler.
    data = loading.load("regimes", options)
    as_in_paper = not (options.spec or options.panel)
    fitted = regimes.fit(options, data=with_estrella(data) if as_in_paper else data, thorough=False)
    result, name = fitted.result, fitted.result.model.switching.name
    if sorted(fitted.responses.regimes) != _REGIMES:
        raise StudyError(
            f"The SVAR '{name}' does not have exactly the two regimes high and low finance, which "
            f"the OLG model needs. List one that has, such as '{regimes.DEFAULT_MODEL}', first "
            "under 'models' in the spec."
        )
    report = open_report("estimate", "The Markov-switching OLG, estimated", fitted.inputs, options)
    report.subtitle += f" · SVAR {name}"
    report.cautions += fitted.cautions
    report.leftovers = fitted.checkpoints
    report.settings |= fitted.settings
    if as_in_paper:
        report.caution(
            Code.ASSUMED,
            "The SVAR has Estrella's restriction, as the paper's responses do. The paper does not "
            "state it: here the policy rate's first lag is left out of the inflation equation.",
        )
    add_match(model, fitted.responses, finance_transition(result), report, options)
    report.table("panel", fitted.inputs.panel)
    return report


def with_estrella(data: Inputs, **settings: Any) -> Inputs:
    """Return the built-in spec's inputs under the restriction of the paper's note 17."""
    zero = {"equation": "inflation", "variable": "policy_rate", "lag": 1}
    spec = data.spec.model_copy(update={"settings": {"exclusions": [zero], **settings}})
    return replace(data, spec=spec)


def _lost_bubble(match: Match) -> bool:
    limits = match.estimates.set_index("name")["limit"]
    return limits.get("new_bubble_high") == "minimum" and match.model.values.new_bubble_low == 0


def degeneracy(match: Match) -> str:
    """Say why a match is no interior estimate of an economy with a bubble; "" if it is one."""
    limited = int((match.estimates["limit"] != "").sum())
    if not limited:
        return ""
    ending = " and the bubble vanishes" if _lost_bubble(match) else ""
    count = f"{limited} of {len(match.estimates)}"
    sentence = f"The fit is degenerate: {count} estimates are at a limit{ending}."
    if match.unidentified:
        sentence += f" The responses do not identify {listed(list(match.unidentified))}."
    return sentence


def finance_transition(result: Regimes) -> Array:
    """Return the SVAR's median transition matrix, from row to column, high finance first."""
    high, low = result.durations.set_index("regime").loc[_REGIMES, "stay"]
    return np.array([[high, 1 - high], [1 - low, low]])


def _free(model: MsOlg) -> dict[str, tuple[float, float]]:
    """Return the parameters to estimate, with the paper's search grid."""
    held = set(changes_of(model))
    # Responses depend on the two ω only through their long-run mean, so one stays where it is.
    if "new_bubble_high" not in held:
        held.add("new_bubble_low")
    known = scoring.load(PUBLISHED)["matching"]["parameters"]
    if known.keys() <= held:
        raise StudyError("--set fixes every parameter that can be estimated. Leave one out.")
    return {name: tuple(entry["grid"]) for name, entry in known.items() if name not in held}


def match_svar(
    model: MsOlg, data: Responses, transition: Array, options: Options
) -> tuple[Match, dict[str, Any]]:
    """Estimate the parameters of Table 2. Also return the settings used.

    Parameters
    ----------
    model : MsOlg
        Any parameter that was set on it is held fixed.
    data : Responses
        The responses to ``policy`` in each regime, with draws.
    transition : ndarray, shape (2, 2)
        Probabilities for one of the data's periods, from row to column, high finance first.
    """
    paper = scoring.load(PUBLISHED)["matching"]
    fixed, free = set(changes_of(model)), _free(model)
    yearly = annual_transition(transition, data.periods_per_year)
    switches = {"high_to_low": float(yearly[0, 1]), "low_to_high": float(yearly[1, 0])}
    years = min(_YEARS, data.estimate.sizes["horizon"] // data.periods_per_year)
    variables = [name for name in paper["variables"] if name in data.variables]
    match = match_responses(
        model.replace(**{name: p for name, p in switches.items() if name not in fixed}),
        replace(data, level=paper["level"]),
        free,
        variables=variables,
        horizon=years - 1,
        seed=options.seed,
        jobs=1,  # Each evaluation is many small steps in Python, which threads only slow down.
        progress=options.progress,
    )
    return match, {
        "variables": variables,
        "years": years,
        "band_level": paper["level"],
        "bounds": free,
        "fixed": changes_of(model),
    }


def add_match(
    model: MsOlg, data: Responses, transition: Array, report: Report, options: Options
) -> None:
    """Run `match_svar`, and describe what it finds in ``report``."""
    match, settings = match_svar(model, data, transition, options)
    report.settings["matching"] = settings
    _describe_estimates(match, report, beside_published=not changes_of(model))
    _describe_fit(match, settings["variables"], report)
    report.cautions += match.cautions() + cautions_of(match.model)
    if _lost_bubble(match):
        report.caution(
            Code.DEGENERATE,
            "The estimated bubble is vanishingly small. Its percent response, and the rule's "
            "reaction to that, are limits as its size goes to zero: with new_bubble_high exactly "
            "0 there is no bubble to respond.",
        )
    if "new_bubble_high" in settings["bounds"]:
        report.caution(
            Code.WEAKLY_IDENTIFIED,
            "Responses depend on new bubbles only through their long-run mean, so "
            f"new_bubble_low is held at {model.values.new_bubble_low:g}.",
        )


def _describe_estimates(match: Match, report: Report, beside_published: bool) -> None:
    paper, v = scoring.load(PUBLISHED)["matching"], match.model.values
    table = match.estimates.copy()
    switches = pd.DataFrame({"name": list(paper["transition"])})
    switches["estimate"] = [getattr(v, name) for name in switches["name"]]
    table = pd.concat([table, switches.assign(limit="")], ignore_index=True)
    if beside_published:
        published = {name: p["published"] for name, p in paper["parameters"].items()}
        table.insert(1, "published", table["name"].map(published | paper["transition"]))
    limited = int((match.estimates["limit"] != "").sum())
    report.findings += [
        f"The policy rule's reaction to inflation is {v.inflation_reaction_high:.2f} in high "
        f"finance and {v.inflation_reaction_low:.2f} in low finance; its reaction to the bubble, "
        f"{v.leaning_high:.2f} and {v.leaning_low:.2f}; its persistence, {v.smoothing_high:.2f} "
        f"and {v.smoothing_low:.2f}.",
        f"{limited} of the {len(match.estimates)} estimates are held by a bound of the search or "
        "by the edge of the region with a unique stable equilibrium.",
    ]
    report.headline |= dict(zip(table["name"], table["estimate"].tolist(), strict=True))
    report.section(
        "Estimates",
        "The search covers the paper's grid. The two transition probabilities are not matched: "
        "unless set, they are the switching SVAR's, compounded to a year.",
    )
    report.table(
        "estimates",
        table,
        f"Lower and upper cover {match.comparison.data.level:.0%} of the estimates that the "
        "SVAR's posterior draws give with the model linearised in its parameters. They ignore "
        "uncertainty about the transition probabilities. An estimate at a limit has none.",
    )
    report.table("parameters", match.model.parameter_table())
    report.table("steady_state", match.model.steady_state())


def _describe_fit(match: Match, variables: list[str], report: Report) -> None:
    pair = match.comparison
    table = match.tables()["irf"]
    unit = (table["variable"] == MsOlg.counterpart.unit_variable) & (table["horizon"] == 0)
    table["matched"] = table["variable"].isin(variables) & ~unit & (table["lower"] < table["upper"])
    matched = table[table["matched"]]
    inside = float(matched["model"].between(matched["lower"], matched["upper"]).mean())
    squares = (
        (matched["model"] - matched["estimate"]) / (matched["upper"] - matched["lower"])
    ) ** 2
    by_variable = squares.groupby(matched["variable"]).sum()
    report.findings.append(
        f"At the estimates {inside:.0%} of the {match.points} matched responses lie inside the "
        f"data's {pair.data.level:.0%} bands, and the root mean squared gap is "
        f"{match.loss**0.5:.2f} standard deviations. The variable that fits worst is "
        f"{by_variable.idxmax()}, with {by_variable.max() / (squares.sum() or 1):.0%} of the loss."
    )
    report.headline |= {"loss": match.loss, "share_inside_bands": inside}
    report.section(
        "Responses in the model and in the data",
        "Quarterly responses are averaged over each year, and rates are added up. In each regime "
        "both sides are scaled to a policy rate one point higher in the first year. Each gap is "
        "divided by the standard deviation that the data's band implies. The paper states neither "
        "its horizon nor its exact weights, so its loss cannot be compared with this one.",
    )
    report.table("irf", table)
    for regime in pair.data.regimes:
        sides = {"Data": pair.data, "Model": pair.model}
        report.figure(
            f"match_{regime}",
            plot_responses({name: side.in_regime(regime) for name, side in sides.items()}),
            f"Responses to a tightening in {regime.replace('_', ' ')}. The model's bubble stands "
            "for the gap. The real rate is not matched.",
        )
