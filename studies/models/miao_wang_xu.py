"""What ``bubbles model``, ``estimate`` and ``replicate`` say about Miao, Wang and Xu (2012)."""

from dataclasses import replace

import numpy as np
import pandas as pd

from empirics.structural.miao_wang_xu import MiaoWangXu
from empirics.structural.miao_wang_xu._parameters import VERSIONS
from studies.models import _miao_wang_xu_history as history
from studies.models import _published
from studies.models._miao_wang_xu_data import NAME, Data, load
from studies.models._miao_wang_xu_estimation import (
    add_variances,
    estimate,
    reading,
    variance_table,
)
from studies.options import Options
from studies.report.content import Report

__all__ = ["describe", "estimate", "reading", "scorecard"]

Computed = dict[str, float | bool]


def describe(model: MiaoWangXu, report: Report, options: Options) -> None:
    """Add the effect of sentiment, the roots, and Tables 3 and 4 to a report."""
    steady = model.steady_state().set_index("name")["value"]
    impact = model.impulse_responses(0).estimate.loc["sentiment", :, 0].to_series()
    report.headline |= {"bubble_share": steady["bubble_share"], "sentiment_impact": dict(impact)}
    report.findings.append(
        f"In the steady state the bubble is {steady['bubble_share']:.1%} of the stock price, and "
        f"{steady['investing_share']:.1%} of firms invest in a quarter."
    )
    if impact["stock_price"]:
        report.findings.append(
            f"A sentiment shock of one standard deviation moves the stock price by "
            f"{impact['stock_price']:.2f}% on impact, investment by {impact['investment']:.2f}%, "
            f"output by {impact['output']:.2f}% and consumption by {impact['consumption']:.2f}%."
        )
    solution = model._solved.solution
    report.section(
        "Determinacy",
        f"The solution is {solution.status}. Its largest root has modulus "
        f"{solution.stability_radius**0.5:.4f}, and the smallest root that it leaves out, "
        f"{solution.determinacy_radius**-0.5:.4f}.",
    )
    report.section("What moves the economy (Table 4)")
    add_variances(model, report)
    report.section("Business-cycle moments (Table 3)")
    report.table(
        "moments",
        model.moments(),
        "Population moments of HP-filtered log levels. Standard deviations are in percent; "
        "ratios and correlations are with output.",
    )
    if (model.parameter_table()["status"] == "set").any():
        return
    table = _published.score(NAME, _model_claims(model)).dropna(subset="computed")
    matched = (table["verdict"] == "reproduced").sum()
    report.findings.append(
        f"{matched} of the paper's {len(table)} checkable statements about the model reproduce."
    )
    report.section(
        "Beside the paper",
        "The paper's Y in Table 3 behaves as the average of log consumption and log investment, "
        "not as the model's output, and is read that way here. A claim of sign is 1 if it holds.",
    )
    report.table("published", table, "Published and computed values.", table.drop(columns="fitted"))


def scorecard(options: Options) -> pd.DataFrame:
    """Check the model at Table 2's means and, given Liu, Wang and Zha's data, its estimation."""
    computed = _model_claims(MiaoWangXu())
    data = load(replace(options, spec=None, panel=None, start=None, end=None))
    if data.is_papers:
        computed |= _data_claims(data, options)
    return _published.score(NAME, computed)


def _table_3(row: str, moments: pd.DataFrame) -> Computed:
    """Key the moments as the published items are, keeping those that are among them."""
    cells, items = moments.melt("variable", var_name="statistic"), _published.load(NAME)["items"]
    keyed = {f"{row}_{statistic}_{name}": value for name, statistic, value in cells.to_numpy()}
    return {key: value for key, value in keyed.items() if key in items}


def _table_4(model: MiaoWangXu) -> Computed:
    paper, ours = _published.load(NAME)["table_4"], variance_table(model)
    printed = pd.DataFrame(np.vstack(list(paper["percent"].values())), ours.index, paper["shocks"])
    misprints = [tuple(cell) for cell in paper["misprints"]]
    gaps = (printed - ours).stack()
    mended = (printed - ours).sub(printed.sum(axis=1) - 100, axis=0).stack()
    return {
        "least_sentiment_share": ours.loc["stock_price", "sentiment"].min(),
        "table_4": gaps.drop(misprints).abs().max(),
        "table_4_misprints": gaps[misprints].abs().max(),
        "table_4_mended": mended[misprints].abs().max(),
    }


def _model_claims(model: MiaoWangXu) -> Computed:
    impact = model.impulse_responses(0).estimate.isel(horizon=0).to_pandas()

    def moves(shock: str, up: str = "", down: str = "") -> bool:
        own = impact.loc[shock]
        return bool((own[up.split()] > 0).all() and (own[down.split()] < 0).all())

    cheaper, tfp = "marginal_q investment_price stock_price", impact.loc["permanent_tfp"]
    return {
        "bubble_share": 100 * model.steady_state().set_index("name")["value"]["bubble_share"],
        **{
            f"impact_{name}": impact.loc["sentiment", name]
            for name in ("stock_price", "output", "consumption", "investment")
        },
        "sentiment_signs": moves("sentiment", "bubble", "marginal_q fundamental"),
        "ist_signs": moves("permanent_ist", down=cheaper) and moves("transitory_ist", down=cheaper),
        "ist_bubble_signs": moves("permanent_ist", "bubble")
        and moves("transitory_ist", down="bubble"),
        "permanent_tfp_signs": moves("permanent_tfp", "bubble", "marginal_q")
        and tfp["output"] > abs(tfp["stock_price"]),
        "transitory_tfp_signs": moves("transitory_tfp", "marginal_q bubble"),
        "tfp_hours_signs": moves("permanent_tfp", down="hours")
        and moves("transitory_tfp", down="hours"),
        "labor_signs": moves(
            "labor", down="hours consumption marginal_q bubble stock_price investment"
        ),
        "credit_signs": moves("credit", "investment", "marginal_q bubble stock_price"),
        **_table_4(model),
        **_table_3("baseline", model.moments(paper_output=True)),
        "true_output_sd": model.moments()["sd"][0],
    }


def _data_claims(data: Data, options: Options) -> Computed:
    fits = {
        version: MiaoWangXu(version=version).fit(
            data.panel, draws=0, random_starts=0, jobs=options.jobs, progress=options.progress
        )
        for version in VERSIONS
    }
    fit, laplace = fits["baseline"], {version: fit.mode.laplace for version, fit in fits.items()}
    actual = history.levels(data.panel).diff(4)
    sentiment_only = history.levels(fit.history.counterfactual("sentiment")).diff(4)
    responses = history.stock_price_shock(data.panel, data, options.seed).estimate[0].to_pandas()

    computed: Computed = {
        **_table_3("data", history.data_moments(data.panel)),
        **{f"mode_{name}": value for name, value in fit.peak[["parameter", "mode"]].to_numpy()},
        **{f"laplace_{version}": value for version, value in laplace.items()},
        "ranking": laplace["baseline"] > laplace["no_bubble"] > laplace["no_sentiment"],
        "consumption_2009": 100 * (sentiment_only / actual).loc["2009Q2", "consumption"],
        "hours_2009": 100 * (sentiment_only / actual).loc["2009Q3", "hours"],
    }
    for version in VERSIONS[1:]:
        computed |= _table_3(version, fits[version].model.moments(paper_output=True))
    for when, sizes in {"impact": responses[0], "peak": responses.max(axis=1)}.items():
        for name in ("investment", "consumption"):
            computed[f"var_{when}_{name}"] = float(100 * sizes[name] / sizes["stock_price"])
    if (survey := history.consumer_sentiment(data)) is not None:
        computed["consumer_sentiment"] = fit.history.processes["sentiment"].corr(survey)
    return computed
