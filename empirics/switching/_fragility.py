"""Do the regime dates survive other lags, sample ends, priors and variables?"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from empirics.bayes.diagnostics import MAX_R_HAT
from empirics.core.cautions import Caution, Code, collecting
from empirics.core.panel import spell
from empirics.core.parallel import generator, run_tasks
from empirics.core.result import Result
from empirics.core.types import Progress
from empirics.errors import EmpiricsError
from empirics.switching._fitting import Sampling
from empirics.switching._specification import Chain

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from empirics.switching._model import SwitchingSVAR
    from empirics.switching._result import Regimes

_FIRM = 0.9
"""A period is firmly dated if at least this share of the refits agree with the main fit."""
_YEARS_DROPPED = (2, 5, 10)
_STREAM = 24


class _Variant(NamedTuple):
    """One change to the model: its kind, the change in words, and the settings that make it."""

    kind: str
    change: str
    settings: dict[str, Any]


def _other_priors(model: SwitchingSVAR) -> Iterator[_Variant]:
    prior = model.prior
    priors = {
        "a prior twice as tight": replace(prior, overall=prior.overall / 2),
        "a prior twice as loose": replace(prior, overall=prior.overall * 2),
        "five times the prior's weight on unit roots": replace(
            prior, unit_roots=5 * prior.unit_roots, cointegration=5 * prior.cointegration
        ),
    }
    for change, other in priors.items():
        if other != prior:
            yield _Variant("prior", change, {"prior": other})
    longer = {"duration": 3 * model.duration}
    yield _Variant("prior", "three times the prior duration of regimes", longer)


def _fewer_variables(result: Regimes) -> Iterator[_Variant]:
    """Leave out each variable that neither is the price or the policy rate nor names a regime."""
    model, design = result.model, result._design
    chains = design.switching.coefficients
    needed = design.roles.columns("price", "policy_rate")
    needed += [design.ranked_by(chain)[0] for chain in chains]
    needed += [chain.equations[0] for chain in chains if len(chain.equations) == 1]
    for name in design.variables if len(design.variables) > 1 else []:
        if name in needed:
            continue
        kept = [Chain([each for each in c.equations if each != name], c.regimes) for c in chains]
        settings = {
            "panel": design.panel.drop(columns=name),
            "model": replace(design.switching, coefficients=kept),
            "exclusions": [each for each in model.exclusions if name not in each[:2]],
        }
        for role in ("dividend", "inflation", "output"):
            if getattr(design.roles, role) == name:
                settings[role] = None
        yield _Variant("variables", f"{name} left out", settings)


def _variants(result: Regimes) -> Iterator[_Variant]:
    design = result._design
    yield _Variant("seed", "another seed only", {})
    for lags in sorted({design.lags // 2, design.lags - 1, design.lags + 1} - {0}):
        yield _Variant("lags", f"{lags} lag{'s' if lags > 1 else ''}", {"lags": lags})
    for years in _YEARS_DROPPED:
        panel = design.panel.iloc[: -years * design.year]
        if len(panel) > len(design.panel) / 2:
            yield _Variant("end", f"the sample ending in {panel.index[-1]}", {"panel": panel})
    yield from _other_priors(result.model)
    yield from _fewer_variables(result)


def refit(
    result: Regimes, sampling: Sampling, jobs: int | None, progress: Progress | None
) -> RegimeFragility:
    """Do what `Regimes.fragility` describes."""
    if not (regime := result.lead_regime):
        raise EmpiricsError("This model has no regimes to check. Choose one that has, such as 2v.")
    model, variants = result.model, list(_variants(result))
    seeds = generator(sampling.seed, _STREAM).integers(2**31, size=len(variants)).tolist()

    def fit(number: int) -> tuple[pd.Series, float, str]:
        """Return a variant's probabilities, its largest R-hat, and why it failed if it did."""
        try:
            with collecting():  # The main fit has said all there is to say about units.
                changed = model.changed(**variants[number].settings)
                fitted = changed.sample(replace(sampling, seed=seeds[number]), jobs=1)
        except EmpiricsError as error:
            return pd.Series(np.nan, model.panel.index), np.nan, str(error)
        return fitted.probabilities[fitted.lead_regime], fitted.diagnostics["r_hat"].max(), ""

    stage = "Refitting under other choices"
    outcomes = run_tasks(fit, range(len(variants)), jobs=jobs, progress=progress, stage=stage)
    main = result.probabilities[regime]
    chances, r_hats, notes = zip(*outcomes, strict=True)
    changes = [variant.change for variant in variants]
    probabilities = pd.concat(chances, axis=1, keys=changes).reindex(main.index)
    kinds = [variant.kind for variant in variants]
    fits = pd.DataFrame({"kind": kinds, "change": changes, "r_hat": r_hats, "note": notes})
    return RegimeFragility(regime, main, probabilities, fits, sampling.draws)


class RegimeFragility(Result):
    """The dates of one regime in refits that each change one choice.

    A refit *agrees* with the main fit in a period if both probabilities lie on the same side of
    one half. A refit whose sample lacks the period does not count there.

    Attributes
    ----------
    regime : str
        The regime that is compared: ``high_finance`` if the model has it.
    probabilities : DataFrame
        That regime's probability by date, with a column for each refit.
    agreement : DataFrame
        By date: the main fit's ``probability``; ``share_in_regime`` and ``agreement``, the shares
        of the refits that put the period in the regime and that agree; and the number of ``fits``.
    fits : DataFrame
        Columns ``kind, change, agreement, r_hat, note``: the share of periods in which each refit
        agrees, its largest R-hat, and the reason if it failed.
    """

    def __init__(
        self,
        regime: str,
        main: pd.Series,
        probabilities: pd.DataFrame,
        fits: pd.DataFrame,
        draws: int,
    ) -> None:
        self.regime = regime
        self.probabilities = probabilities
        self._draws = draws
        in_regime = (probabilities > 0.5).astype(float).where(probabilities.notna())
        agrees = 1 - in_regime.sub(main > 0.5, axis=0).abs()
        columns = {
            "probability": main,
            "share_in_regime": in_regime.mean(axis=1),
            "agreement": agrees.mean(axis=1),
            "fits": agrees.count(axis=1),
        }
        self.agreement = pd.DataFrame(columns)
        self.fits = fits.assign(agreement=agrees.mean().to_numpy())[
            ["kind", "change", "agreement", "r_hat", "note"]
        ]

    def findings(self) -> list[str]:
        """Return the main results, a sentence each."""
        fits, agreement = self.fits.dropna(subset="agreement"), self.agreement["agreement"]
        if fits.empty:
            return ["No refit gave a result."]
        worst = fits.loc[fits["agreement"].idxmin()]
        sentences = [
            f"In {(agreement >= _FIRM).mean():.0%} of periods, at least {_FIRM:.0%} of "
            f"{len(fits)} refits agree on whether the {self.regime.replace('_', '-')} regime was "
            f"in force; in {agreement.index[-1]}, {agreement.iloc[-1]:.0%} of the "
            f"{self.agreement['fits'].iloc[-1]} that reach it do.",
            f"The dates move most with {worst['change']}, which changes "
            f"{1 - worst['agreement']:.0%} of periods.",
        ]
        if (agreement < 0.5).any():
            disputed = spell(agreement.index[agreement < 0.5], most=6)
            sentences.append(f"Most refits disagree with the main fit in {disputed}.")
        return sentences

    def cautions(self) -> list[Caution]:
        """Return what a reader must know before quoting the numbers, a sentence each."""
        cautions = [
            Caution(Code.FAILED, f"The refit with {fit.change} gave no result. {fit.note}")
            for fit in self.fits.itertuples()
            if fit.note
        ]
        if unsettled := (self.fits["r_hat"] > MAX_R_HAT).sum():
            text = (
                f"The refits are short, with {self._draws:,} draws each, and {unsettled} of "
                f"{len(self.fits)} have an R-hat above {MAX_R_HAT}. The refit with another seed "
                "only shows how much disagreement that alone causes."
            )
            cautions.append(Caution(Code.FEW_DRAWS, text))
        return cautions

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return every table, under the names that reports give their files."""
        return {
            "fragility": self.agreement,
            "fragility_fits": self.fits,
            "fragility_probabilities": self.probabilities,
        }

    def plot(
        self, *, recessions: Sequence[tuple[pd.Period, pd.Period]] = (), ax: Any = None
    ) -> Figure:
        """Draw the main fit's probability, and the share of refits that agree, on two axes."""
        from empirics.switching import _figures

        return _figures.agreement(self.agreement, self.regime, recessions, ax)
