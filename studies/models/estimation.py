"""The parts of a report that every model estimated by Metropolis-Hastings shares."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from empirics.bayes.estimate import PosteriorSample
from empirics.bayes.fit import PosteriorFit
from empirics.core.cautions import Code
from empirics.plots import style
from studies.inputs.options import CHECKPOINTS, Options, StudyError
from studies.report.content import Report


def checkpoint(report: Report, options: Options, name: str) -> Path | None:
    """Return the folder from which the run ``name`` resumes. It goes once the report is written."""
    if options.out is None:
        return None
    report.leftovers.append(options.out / CHECKPOINTS / name)
    return report.leftovers[-1]


def add_draws(report: Report, fit: PosteriorFit, name: str = "") -> None:
    """Save one run's draws and settings. ``name`` tells further runs' files from the main one's."""
    suffix = f"_{name}" if name else ""
    report.files[f"draws{suffix}.nc"] = fit.save
    shown = ("draws", "chains", "thin", "warm_up", "seed")
    report.settings[f"sampler{suffix}"] = {key: fit.chains.settings[key] for key in shown}


def chain_draws(options: Options, default: int) -> int:
    """Return the number of draws, which a report cannot do without."""
    if (draws := default if options.draws is None else options.draws) < 1:
        raise StudyError(f"The estimation needs draws, not {draws}. Try --draws 20000.")
    return draws


def add_posterior(report: Report, fit: PosteriorFit, published: pd.DataFrame | None = None) -> None:
    """Add the main run's sections: priors and posteriors, their figure, and the diagnostics.

    ``published``, indexed by parameter, holds further columns for the table.
    """
    add_draws(report, fit)
    estimate, table, diagnostics = fit.chains, fit.parameters, fit.diagnostics
    settings, peaks = estimate.settings, estimate.mode.peaks
    if published is not None:
        table = table.join(published, on="parameter")
    report.section("Priors and posteriors")
    shown = ["parameter", "prior", "prior_mean", "mode", "mean", "lower", "upper", "published_mode"]
    caption = "Priors, posterior modes and means, and 90% intervals."
    report.table("posterior", table, caption, table.filter(shown))
    report.figure(
        "posterior",
        plot_posterior(estimate),
        "Each parameter's posterior (shaded), its prior (dashed) and the joint mode (vertical).",
    )
    report.section(
        "The sampler",
        f"{(peaks > peaks[0] - 0.1).sum()} of {len(peaks)} searches reached the highest peak. "
        f"From near it, {settings['chains']} random-walk chains made {settings['draws']:,} draws "
        f"in all, of which one in {settings['thin']} is kept in draws.nc. Each first spent "
        f"{settings['warm_up']:,} steps tuning its proposal. They accepted "
        f"{estimate.acceptance.min():.0%} to {estimate.acceptance.max():.0%} of proposals, and "
        f"{estimate.unsolved:,} proposals were refused because the model had no solution there.",
    )
    report.table("diagnostics", diagnostics, "Split-chain R-hat and effective number of draws.")
    report.headline |= {
        "mode": fit.at_mode,
        "log_likelihood": fit.log_likelihood,
        "max_r_hat": diagnostics["r_hat"].max(),
        "min_ess": diagnostics["ess"].min(),
    }


def add_marginal_likelihoods(
    report: Report, fits: Mapping[str, PosteriorFit], published: Mapping[str, float] | None = None
) -> pd.Series:
    """Add ``mdd.csv``, and return each model's value by the best method that its draws support."""
    tables = {name: fit.mdd for name, fit in fits.items()}
    table = pd.concat(tables, names=["model"]).reset_index(level=0).reset_index(drop=True)
    if published:
        table["published"] = table["model"].map(published).where(table["method"] == "laplace")
    report.table(
        "mdd",
        table,
        "Log marginal likelihoods. Bridge sampling is the most reliable. Standard errors measure "
        "simulation noise around the peak that the chains explored.",
    )
    for name, rows in tables.items():
        if missing := rows["method"][rows["log_mdd"].isna()].tolist():
            report.caution(
                Code.FEW_DRAWS,
                f"{style.label(name)}: no marginal likelihood by {', '.join(missing)}. Laplace's "
                "method needs a smooth peak, and the others need more distinct draws.",
            )
    best = table.groupby("model", sort=False)["log_mdd"].first()
    report.headline["log_mdd"] = best.to_dict()
    return best


@style.styled
def plot_posterior(estimate: PosteriorSample) -> Figure:
    """Draw each parameter's marginal posterior over its prior."""
    figure, panels = style.grid(len(estimate.priors.names), 4, 1.35)
    for i, (axes, (name, prior)) in enumerate(
        zip(panels, estimate.priors.each.items(), strict=True)
    ):
        draws, mode = estimate.draws[..., i].ravel(), estimate.mode.values[i]
        low, high = np.quantile(draws, [0.001, 0.999])
        margin = 0.25 * (high - low) or 1e-6
        edges = np.linspace(max(low - margin, prior.lower), min(high + margin, prior.upper), 41)
        heights = np.histogram(draws, edges)[0] / len(draws) / np.diff(edges)
        axes.stairs(heights, edges, fill=True, color=style.COLOURS[0], alpha=0.45)
        middles = (edges[1:] + edges[:-1]) / 2
        axes.plot(middles, np.diff(prior.share_below(edges)) / np.diff(edges), **style.line(1))
        axes.axvline(mode, color="black", linewidth=0.8)
        axes.set_title(name, fontsize=8)
        axes.set_yticks([])
        axes.locator_params(axis="x", nbins=3)
        axes.spines["left"].set_visible(False)
    return figure
