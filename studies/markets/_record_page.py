"""The track record in words, a figure and tables."""

import pandas as pd
from matplotlib.figure import Figure

from empirics.core.cautions import Code
from empirics.plots import style
from studies.markets._plan import BUST_YEARS, CRISIS_YEARS, Plan
from studies.markets._record import COMBINATION, TrackRecord
from studies.markets._signals import SIGNALS
from studies.report.content import Report
from studies.report.steps import listed, with_band

_TITLES = {name: signal.title for name, signal in SIGNALS.items()} | {COMBINATION: "Combination"}
_BUBBLE_MEASURES = {"gap": "the gap", "bsadf": "BSADF"}
_FEW_EVENTS = 10


def _headings(plan: Plan) -> dict[str, str]:
    return {
        "bust": f"A real fall of {plan.bust:g}% within {BUST_YEARS} years",
        "crisis": f"A financial crisis within {CRISIS_YEARS} years",
    }


def _standing(name: str, row: pd.Series, comparisons: pd.DataFrame) -> str:
    """Say how a measure did, and how it stands against the simple rule that it fares worst with."""
    opening = f"{_BUBBLE_MEASURES[name]} scores {with_band(row[['auc', 'lower', 'upper']], '.2f')}"
    if comparisons.empty or (rivals := comparisons[comparisons["signal"] == name]).empty:
        return opening
    worst = rivals.loc[rivals["difference"].idxmin()]
    is_clear = worst["upper"] < 0 or worst["lower"] > 0
    return (
        f"{opening}, and {'loses to' if worst['difference'] < 0 else 'beats'} the best simple rule "
        f"({_TITLES[worst['rival']].lower()}) by {abs(worst['difference']):.2f} on common "
        f"readings, which {'is more than' if is_clear else 'may be'} chance"
    )


def _findings(record: TrackRecord, plan: Plan) -> list[str]:
    """Say which signals beat a coin for each outcome, and then how the bubble measures did."""
    answers, details = [], []
    for kind, scores in record.scores.groupby("outcome", sort=False):
        rows, heading = scores.set_index("signal"), _headings(plan)[str(kind)]
        better = [_TITLES[name] for name in rows.index[rows["lower"] > 0.5]]
        best = rows["auc"].idxmax()
        highest = with_band(rows.loc[best, ["auc", "lower", "upper"]], ".2f")
        answers.append(
            f"{heading}: {listed(better) or 'no signal'} warned of it better than a coin, by the "
            f"95% band. {_TITLES[best]} scores highest, {highest}, where a coin scores 0.5."
        )
        paired = record.comparisons
        paired = paired[paired["outcome"] == kind] if len(paired) else paired
        details += [
            f"For a {kind}, {_standing(name, rows.loc[name], paired)}."
            for name in _BUBBLE_MEASURES
            if name in rows.index
        ]
    return answers + details


@style.styled
def _plot(scores: pd.DataFrame, plan: Plan) -> Figure:
    names, outcomes = list(dict.fromkeys(scores["signal"])), scores.groupby("outcome", sort=False)
    figure, panels = style.grid(len(outcomes), 2, 2.9)
    entries = {}
    for axes, (kind, rows) in zip(panels, outcomes, strict=True):
        for row in rows.itertuples():
            is_simple = row.signal in SIGNALS and SIGNALS[row.signal].is_simple
            place, colour = names.index(row.signal), style.colour(int(is_simple))
            axes.plot([row.lower, row.upper], [place, place], color=colour)
            (entries["Simple rules" if is_simple else "Methods"],) = axes.plot(
                row.auc, place, "s" if is_simple else "o", color=colour
            )
        entries["A coin"] = axes.axvline(0.5, color="black", lw=0.8, ls=":")
        axes.set_yticks(range(len(names)), [_TITLES[name] for name in names])
        axes.tick_params(labelleft=axes is panels[0])
        limits = {"xlim": (0, 1), "ylim": (len(names) - 0.5, -0.5)}
        axes.set(title=_headings(plan)[str(kind)], xlabel="AUC, with its 95% band", **limits)
    style.legend(figure, entries)
    return figure


def _written(values: pd.Series, form: str) -> list[str]:
    return ["" if pd.isna(value) else format(value, form) for value in values]


def _shown(scores: pd.DataFrame) -> pd.DataFrame:
    columns = {
        "Signal": scores["signal"].map(_TITLES),
        "Outcome": scores["outcome"],
        "AUC (95% band)": [
            with_band(row, ".2f") for row in scores[["auc", "lower", "upper"]].to_numpy()
        ],
        "Readings": scores["readings"],
        "Hit rate": _written(scores["hit_rate"], ".0%"),
        "False alarms": _written(scores["false_alarm_rate"], ".0%"),
        "After an alarm": _written(scores["rate_after_alarm"], ".0%"),
        "After any reading": _written(scores["base_rate"], ".0%"),
        "Lead, years": _written(scores["lead_years"], ".1f"),
    }
    return pd.DataFrame(columns)


def _returns_and_revisions(scores: pd.DataFrame) -> pd.DataFrame:
    rows = scores[scores["outcome"] == "bust"]
    columns = {
        "Signal": rows["signal"].map(_TITLES),
        "Price change after an alarm": _written(rows["return_after_alarm"], "+.0f"),
        "Otherwise": _written(rows["return_otherwise"], "+.0f"),
        "Mean revision": _written(rows["revision"], ".1f"),
        "Correlation with hindsight": _written(rows["revision_correlation"], ".2f"),
    }
    return pd.DataFrame(columns)


def _add_comparisons(report: Report, comparisons: pd.DataFrame) -> None:
    cells = comparisons.assign(
        Signal=comparisons["signal"].map(_TITLES),
        rule=comparisons["rival"].map(_TITLES),
        cell=[
            with_band(row, "+.2f")
            for row in comparisons[["difference", "lower", "upper"]].to_numpy()
        ],
    )
    wide = cells.pivot_table("cell", ["Signal", "outcome"], "rule", "first", "", sort=False)
    caption = (
        "Each method's AUC less each simple rule's, on the readings that both have, with a 95% "
        "band. Below zero, the method loses."
    )
    report.table("comparisons", comparisons, caption, wide.reset_index())


def add_record(report: Report, record: TrackRecord, plan: Plan, name: str) -> None:
    """Add the record's findings, cautions and section. ``name`` labels the rows of its table."""
    scores = record.scores
    report.cautions += record.cautions
    report.table("replay", record.replay)
    if scores.empty:
        return
    report.findings[1:1] = _findings(record, plan)
    report.lead = 1 + scores["outcome"].nunique()
    report.headline["auc"] = {f"{r.signal}, {r.outcome}": r.auc for r in scores.itertuples()}
    report.caution(
        Code.HINDSIGHT,
        "The record cuts the data at each date, but uses today's revised figures and ignores "
        "their delay. The thresholds of the R-zone and the credit gap were chosen with hindsight.",
    )
    if "crisis" not in set(scores["outcome"]):
        report.caution(Code.SAMPLE, "Crises were not scored: the data date none in these markets.")
    if (scores["events"] < _FEW_EVENTS).any() or scores["lower"].hasnans:
        text = f"Some scores rest on fewer than {_FEW_EVENTS} events or have no band."
        report.caution(Code.COVERAGE, text)
    counts = scores.groupby("outcome", sort=False)[["markets", "events"]].max()
    report.section(
        "What followed such readings?",
        f"Every signal was worked out again at each date from its market's {plan.settings.warm_up}"
        "th year on, with only the data up to then. The AUC is the chance that a reading before "
        "the outcome is higher than one before calm: 0.5 for a coin, and 1 for a perfect signal. "
        "Its band allows for windows that overlap and for countries that move together. The "
        "combination is a logit on all the signals, fitted at each date to the outcomes known by "
        "then.",
        " ".join(
            f"The {row.Index} scores rest on up to {row.events} events in {row.markets} markets."
            for row in counts.itertuples()
        ),
    )
    report.figure("record", _plot(scores, plan), "How well each signal told what came next.")
    caption = (
        "The hit rate is the share of readings before the outcome that were alarms, and false "
        "alarms are the share before calm. The next two columns say how often the outcome followed."
    )
    labelled = scores.assign(study=name, asset=plan.settings.asset)
    report.table("record", labelled, caption, _shown(scores))
    if len(later := _returns_and_revisions(scores)):
        caption = (
            f"The real price's change over the next {BUST_YEARS} years, in log points and without "
            "dividends; and how far hindsight moved each reading, in the signal's unit."
        )
        report.table("returns_and_revisions", later, caption)
    if len(record.comparisons):
        _add_comparisons(report, record.comparisons)
