"""``bubbles estimate miao-wang-xu``, and the model's reading for the monitor."""

from dataclasses import replace

import pandas as pd

from empirics.core.cautions import Code
from empirics.core.labels import label
from empirics.errors import EmpiricsError
from empirics.plots.responses import plot_responses
from empirics.structural import MiaoWangXuFit
from empirics.structural.miao_wang_xu import MiaoWangXu
from empirics.structural.miao_wang_xu.parameters import SHOCKS, VERSIONS, table_2_priors
from empirics.structural.model import changes_of
from studies.inputs.options import Options
from studies.models import estimation, scoring
from studies.models.miao_wang_xu import PUBLISHED
from studies.models.miao_wang_xu import _history as history
from studies.models.miao_wang_xu._data import EstimationData, load
from studies.models.miao_wang_xu._rivals import add_ist_alone
from studies.models.miao_wang_xu._variances import add_variances
from studies.monitor.readings import Reading, refuse_other_data
from studies.report.content import Report
from studies.report.steps import flagging

_RIVAL_DRAWS = 200_000
_WORDS = {
    "baseline": "the baseline",
    "no_sentiment": "the model without sentiment",
    "no_bubble": "the model without a bubble",
}


def _fit(
    model: MiaoWangXu, data: EstimationData, report: Report, options: Options, draws: int
) -> MiaoWangXuFit:
    version, settings = model.values.version, data.settings
    with flagging(report.cautions, options):
        return model.fit(
            data.panel,
            draws=draws,
            chains=settings.chains,
            means=settings.means,
            fixed=[name for name in table_2_priors(version) if name in changes_of(model)],
            random_starts=settings.random_starts,
            seed=options.seed,
            jobs=options.jobs,
            checkpoint=estimation.checkpoint(report, options, version),
            progress=options.progress,
        )


def _add_versions(
    fits: dict[str, MiaoWangXuFit], data: EstimationData, report: Report, as_published: bool
) -> None:
    """Compare the versions' marginal likelihoods and moments (section 6.2)."""
    report.section("Which version fits?")
    laplace = scoring.load(PUBLISHED)["laplace"] if as_published else None
    ranked = estimation.add_marginal_likelihoods(report, fits, laplace).dropna()
    ranked = ranked.sort_values(ascending=False)
    if len(ranked) > 1:
        leads = [f"{_WORDS[v]} by {ranked.iloc[0] - x:.0f}" for v, x in ranked.iloc[1:].items()]
        report.findings.append(
            f"The data prefer {_WORDS[ranked.index[0]]}. In log marginal likelihood it leads "
            f"{' and '.join(leads)}."
        )
    main, *others = fits
    for version in others:
        estimation.add_draws(report, fits[version], version)
        report.cautions += [c.about(label(version)) for c in fits[version].sampling_cautions()]
        report.table(f"posterior_{version}", fits[version].parameters)
        report.table(f"fevd_{version}", fits[version].model.variance_shares())
    if others:
        report.text(
            "The other versions' estimates and variance decompositions (Table 5) are in tables/. "
            "On US data they have several peaks. The highest lie on bounds of the parameters, and "
            "lower ones, driven by investment-specific shocks, resemble the paper's."
        )
    moments = {"data": history.data_moments(fits[main].history.counterfactual(*SHOCKS))}
    moments |= {version: fit.model.moments(paper_output=True) for version, fit in fits.items()}
    table = pd.concat(moments, names=["source"]).reset_index(level=0)
    long = table.melt(["source", "variable"], var_name="statistic")
    shown = long.pivot_table("value", ["statistic", "variable"], "source", sort=False)
    report.table(
        "moments",
        table,
        "HP-filtered log levels in the data and at each mode (Table 3). As in the paper, output "
        "here is the average of log consumption and log investment.",
        shown.drop("relative_sd").reset_index().rename_axis(columns=None),
    )


def _beside_table_2(fit: MiaoWangXuFit, report: Report) -> pd.DataFrame:
    columns = [f"published_{name}" for name in ("mode", "mean", "lower", "upper")]
    paper = pd.DataFrame(scoring.load(PUBLISHED)["table_2"], columns).T
    modes = fit.parameters.set_index("parameter")["mode"][paper.index]
    outside = paper.index[~modes.between(paper["published_lower"], paper["published_upper"])]
    misses = [f"{n} ({modes[n]:.3g}, published {paper['published_mode'][n]:.3g})" for n in outside]
    report.findings.append(
        f"{len(paper) - len(outside)} of {len(paper)} modes lie in the paper's 90% intervals."
        + (f" Outside: {', '.join(misses)}." if misses else "")
    )
    return paper


def estimate(model: MiaoWangXu, options: Options) -> Report:
    """Estimate the model and its two alternatives. Parameters that were set are held fixed."""
    data, version = load(options), model.values.version
    settings, inputs = data.settings, data.inputs
    draws = estimation.chain_draws(options, settings.draws)
    report = Report(
        "estimate",
        f"{model.title}, estimated",
        f"{inputs.spec.title}, {inputs.sample}",
        cautions=list(inputs.cautions),
        inputs=inputs.origins,
        settings={
            "model": "miao-wang-xu",
            "set": changes_of(model),
            "sample": inputs.sample,
            "seed": options.seed,
            **settings.model_dump(),
            "draws": draws,
            "spec": inputs.spec.model_dump(exclude_defaults=True),
        },
    )
    report.table("panel", inputs.panel)
    fits = {version: (fit := _fit(model, data, report, options, draws))}
    for other in [name for name in VERSIONS if settings.compare and name != version]:
        try:
            rival = model.replace(version=other)
            fits[other] = _fit(rival, data, report, options, min(draws, _RIVAL_DRAWS))
        except EmpiricsError as error:
            report.caution(Code.FAILED, f"The comparison with {_WORDS[other]} is left out. {error}")
    as_published = data.is_papers and not changes_of(model) and not fit.history.demeaned

    history.add_bubble(fit, data, report)
    if version == "baseline":
        history.add_sentiment(fit.history, data, report)
    history.add_episodes(fit.history, data, report)
    if version == "baseline":
        history.add_var(fit.history, data, report, options.seed)
    report.section("Responses and variances at the mode")
    responses, shock = fit.impulse_responses(), "sentiment" if version == "baseline" else "credit"
    shown = responses.select(shocks=[shock], variables=[*history.SHOWN, "output", "marginal_q"])
    report.table("irf", responses.to_frame())
    report.figure(
        "responses",
        plot_responses({"": shown}),
        f"Responses to a {shock} shock of one standard deviation.",
    )
    add_variances(fit.model, report, " at the mode")
    report.table("steady_state", fit.model.steady_state())
    _add_versions(fits, data, report, as_published)
    if settings.compare:
        add_ist_alone(fit.history.counterfactual(*SHOCKS), data, report)
    paper = _beside_table_2(fit, report) if as_published else None
    estimation.add_posterior(report, fit, paper)
    report.cautions += [caution for caution in fit.cautions() if caution not in report.cautions]
    return report


def reading(options: Options) -> Reading:
    """Return the gap between price and fundamental, in 100 × log, at the posterior mode.

    The model is estimated on the built-in spec up to ``options.end``, by default the latest
    quarter. A quarter is flagged when the whole band lies above the steady state's gap.
    """
    refuse_other_data(options, "miao-wang-xu")
    data = load(replace(options, end=options.end or "latest"))
    fit = MiaoWangXu().fit(
        data.panel,
        draws=0,
        random_starts=0,
        seed=options.seed,
        jobs=options.jobs,
        progress=options.progress,
    )
    table = fit.decomposition(level=0.68)
    usual = fit.model.solved.mean_gap
    return Reading(
        table["gap"],
        usual,
        table["lower"] > usual,
        data.inputs,
        [*data.inputs.cautions, *fit.history.cautions()],
        table["lower"],
        table["upper"],
        "68% of an approximate posterior around the mode",
    )
