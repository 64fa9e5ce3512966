import numpy as np
import pytest
from scipy import special, stats

from empirics.bayes.metropolis import ParameterPosterior
from empirics.bayes.priors import Priors, beta, normal
from empirics.bayes.storage import load_draws
from empirics.errors import EmpiricsError

PRIORS = Priors({"chance": beta(0.5, 0.05**0.5), "level": normal(0, 2)})  # Beta(2, 2)


def log_likelihood(values):
    """Three successes in twenty trials, and one normal observation of 1.5."""
    chance, level = values
    return 3 * np.log(chance) + 17 * np.log1p(-chance) - (1.5 - level) ** 2 / 2


POSTERIOR = ParameterPosterior(PRIORS, log_likelihood)
EVIDENCE = special.betaln(5, 19) - special.betaln(2, 2) - 1.5**2 / 10 - np.log(5) / 2


@pytest.fixture(scope="module")
def estimate():
    return POSTERIOR.sample(random_starts=2, draws=12_000, jobs=1)


def test_conjugate_posterior_is_recovered(estimate):
    table = estimate.summary().set_index("parameter")
    assert table["mode"].tolist() == pytest.approx([4 / 22, 1.2], abs=1e-3)
    for name, law in {"chance": stats.beta(5, 19), "level": stats.norm(1.2, 0.8**0.5)}.items():
        found = table.loc[name, ["mean", "sd", "lower", "upper"]].tolist()
        exact = [law.mean(), law.std(), *law.interval(0.9)]
        assert found == pytest.approx(exact, abs=0.2 * law.std())
    assert estimate.diagnostics["r_hat"].max() < 1.02
    assert estimate.acceptance == pytest.approx(0.25, abs=0.08)


def test_marginal_likelihoods_match_the_closed_form_within_their_errors(estimate):
    table = estimate.marginal_likelihood.set_index("method")
    for method in ["bridge", "harmonic_mean"]:
        assert abs(table.log_mdd[method] - EVIDENCE) < 4 * table.std_error[method] < 0.1
    assert table.log_mdd["laplace"] == pytest.approx(EVIDENCE, abs=0.03)


def test_a_region_without_solutions_is_counted_and_loses_its_mass():
    cut = ParameterPosterior(PRIORS, lambda x: log_likelihood(x) if x[1] < 1.2 else -np.inf)
    found = cut.sample([[0.5, 0.0]], draws=8000, jobs=1)
    _, log_mdd, error = found.marginal_likelihood.iloc[0]
    assert found.unsolved > 0 and found.draws[..., 1].max() < 1.2
    assert abs(log_mdd - EVIDENCE - np.log(0.5)) < 4 * error < 0.3


def test_an_interrupted_run_resumes_to_the_same_draws(tmp_path):
    def interrupt(stage, done, total):
        if stage.startswith("Sampling") and done == 7:
            raise KeyboardInterrupt

    settings = {"starts": [[0.5, 0.0]], "draws": 400, "chains": 2}
    with pytest.raises(KeyboardInterrupt):
        POSTERIOR.sample(**settings, checkpoint=tmp_path, progress=interrupt, jobs=1)
    resumed = POSTERIOR.sample(**settings, checkpoint=tmp_path, jobs=1)
    assert np.array_equal(resumed.draws, POSTERIOR.sample(**settings, jobs=2).draws)
    with pytest.raises(EmpiricsError, match="differs in: data"):
        POSTERIOR.sample(**settings, checkpoint=tmp_path, identity={"data": "other"})


def test_saved_draws_read_back(estimate, tmp_path):
    estimate.save(tmp_path / "draws.nc", "toy")
    groups, settings = load_draws(tmp_path / "draws.nc", "toy")
    assert np.array_equal(groups["posterior"]["level"], estimate.draws[..., 1])
    assert settings["draws"] == 12_000


def test_a_likelihood_that_is_zero_everywhere_is_refused():
    with pytest.raises(EmpiricsError, match="zero at every starting point"):
        ParameterPosterior(PRIORS, lambda _: np.nan).mode(random_starts=1)


def test_draws_near_the_mode_correct_for_skewness(estimate):
    chances = POSTERIOR.near(estimate.mode, 1000)[:, 0]
    assert np.quantile(chances, [0.1, 0.5, 0.9]) == pytest.approx(
        stats.beta(5, 19).ppf([0.1, 0.5, 0.9]), abs=0.012
    )
