"""What ``bubbles model`` says about Miao, Wang and Xu (2012)."""

from empirics.structural.miao_wang_xu import MiaoWangXu
from empirics.structural.model import steady_values
from studies.inputs.options import Options
from studies.models import scoring
from studies.models.miao_wang_xu import PUBLISHED
from studies.models.miao_wang_xu._claims import model_claims
from studies.models.miao_wang_xu._variances import add_variances
from studies.report.content import Report


def describe(model: MiaoWangXu, report: Report, options: Options) -> None:
    """Add the effect of sentiment, the roots, and Tables 3 and 4 to a report."""
    steady = steady_values(model)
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
    solution = model.solved.solution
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
    scoring.add_claims(
        report,
        scoring.score(PUBLISHED, model_claims(model)),
        "The paper's Y in Table 3 behaves as the average of log consumption and log investment, "
        "not as the model's output, and is read that way here.",
    )
