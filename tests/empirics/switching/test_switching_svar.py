import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from empirics.errors import ConvergenceWarning, EmpiricsError
from empirics.switching import Chain, Regimes, Switching, SwitchingSVAR
from empirics.switching._dynamics import Expectations, RegimeForms
from tests.simulated import switching_economy

pytestmark = pytest.mark.filterwarnings(
    "ignore::empirics.errors.ConvergenceWarning", "ignore::empirics.errors.ScaleWarning"
)
PANEL, TRUTH = switching_economy()
OWN = Switching(2, [Chain(["price"])], "own")
QUICK = {"draws": 800, "effort": 0.02}


@pytest.fixture(scope="module")
def result():
    return SwitchingSVAR(PANEL, OWN, lags=1).fit(4000, effort=0.1)


def reference(shared, name, **options):
    panel = pd.read_csv(shared / "reference/dynare/panel.csv")
    roles = {"dividend": "d", "policy_rate": "r", "price": "q", "inflation": "piy"}
    return SwitchingSVAR(panel, name, **roles, **options)


@pytest.mark.parametrize("name", ["2v", "3v", "3v2c", "3v2c_sz"])
def test_likelihood_posterior_and_probabilities_equal_dynare(shared, name):
    mode = json.loads((shared / "reference/dynare/mode_parameters.json").read_text())[name]
    model = reference(
        shared, name.removesuffix("_sz"), scaling="sims_zha" if "sz" in name else "default"
    )
    chains = [mode[key] for key in ("Q_variance", "Q_coefficient") if key in mode]
    found = model.evaluate(
        np.array(mode["A0"]), np.array(mode["Aplus"]), np.array(mode["zeta"]), chains
    )
    assert found.log_likelihood == pytest.approx(mode["log_likelihood"], abs=1e-5)
    assert found.log_posterior == pytest.approx(mode["log_posterior"], abs=1e-5)
    for column, theirs in pd.read_csv(
        shared / f"reference/dynare/smoothed_{name}.csv", index_col=0
    ).items():
        # A coefficient regime's column adds up three joint ones, each rounded to six places.
        np.testing.assert_allclose(
            found.smoothed[column], theirs, rtol=0, atol=1.5e-6 if column[0] == "c" else 1e-6
        )


def test_the_linear_density_equals_the_reference(shared):
    mdd = reference(shared, "linear").fit(6000).mdd.set_index("method")["log_mdd"]
    assert mdd.index[0] == "exact" and mdd["exact"] == pytest.approx(3008.761, abs=1e-3)
    assert mdd["bridge"] == pytest.approx(mdd["exact"], abs=0.3)


def test_our_own_search_finds_dynares_regimes(shared):
    fitted = reference(shared, "3v2c-rq").fit(8000, effort=0.1)
    theirs = pd.read_csv(shared / "reference/dynare/posterior_mean_3v2c.csv", index_col=0)
    for _, run in theirs.items():
        assert np.corrcoef(fitted.probabilities["low_finance"], run)[0, 1] > 0.95


def test_known_regimes_are_recovered_and_named(result):
    for regime, truth in TRUTH.iloc[1:].items():
        assert ((result.probabilities[regime] > 0.5) == truth).mean() > 0.93
    assert len(result.episodes.query("regime == 'high_finance' and periods > 10")) == 4
    impact = result.responses.estimate.sel(shock="policy", horizon=0)
    np.testing.assert_allclose(impact.sel(variable="policy_rate"), 0.25)
    np.testing.assert_allclose(impact.sel(variable="price"), [0, -5], atol=1)
    assert result.diagnostics["r_hat"].max() < 1.1
    np.testing.assert_allclose(result.probabilities.sum(axis=1), 2)


def test_the_mode_is_at_least_as_high_as_any_draw(result):
    assert result.mode_log_posterior > result._posterior.log_posterior.max()


def test_responses_with_switches_equal_an_average_over_all_paths(result):
    design = replace(result._design, discount=0.5, horizon=14)
    dynamics = RegimeForms(design, result._posterior.spaced(1))
    steps, moves = dynamics.transition[0], dynamics.moves[0]
    fundamental = 3 + design.derived.index("fundamental")
    for regime in (0, 1):
        branches = [(1.0, regime, np.append(dynamics.impact[0, regime, :, 1], 0))]
        means = []
        for _ in range(15):
            means.append(sum(chance * x for chance, _, x in branches))
            branches = [(p * moves[c, d], d, steps[d] @ x) for p, c, x in branches for d in (0, 1)]
        means = np.array(means)
        ours = Expectations(dynamics, switching=True).responses()[0, regime, 0]
        np.testing.assert_allclose(ours[:3], means[:, :3].T, atol=1e-10)
        value = 0.5 ** np.arange(14) @ (0.5 * means[1:, 0] - means[:-1, 1])
        assert ours[fundamental, 0] == pytest.approx(value, abs=1e-4)


def test_fixed_responses_add_up_and_missing_present_values_are_counted(result):
    draws = result.responses.draws.sel(shock="policy")
    part = lambda name: draws.sel(variable=name, drop=True)  # noqa: E731
    assert abs(part("price") - part("fundamental") - part("gap")).max() < 1e-8
    later = 0.99**20 * part("gap").sel(horizon=20)
    assert abs(part("gap_net_of_premium").sel(horizon=0) - later).max() < 1e-6
    steps = RegimeForms(result._design, result._posterior.spaced()).transition
    diverging = (0.99 * np.abs(np.linalg.eigvals(steps)).max(axis=-1) >= 1).mean(axis=0)
    np.testing.assert_allclose(result.present_value.iloc[:2, -1], diverging)
    first = result.variance_shares.query("horizon == 0 and variable == 'dividend'")
    assert first["share"].max() < 1e-20


def test_draws_open_in_arviz_and_load_back(result, tmp_path):
    import arviz

    result.save(tmp_path / "draws.nc")
    assert arviz.from_netcdf(tmp_path / "draws.nc").posterior.sizes["chain"] == 4
    loaded = Regimes.load(tmp_path / "draws.nc")
    for name, table in result.tables().items():
        pd.testing.assert_frame_equal(loaded.tables()[name], table)
    (tmp_path / "other.nc").write_text("not draws")
    with pytest.raises(EmpiricsError, match="cannot be read"):
        Regimes.load(tmp_path / "other.nc")


@pytest.mark.parametrize("stage", ["Tempering from the prior", "Sampling"])
def test_an_interrupted_run_resumes_to_the_same_draws(tmp_path, stage):
    model = SwitchingSVAR(PANEL, OWN, lags=1)

    def interrupt(name, done, total):
        if name == stage and done == total // 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        model.fit(**QUICK, checkpoint=tmp_path, progress=interrupt, jobs=1)
    with pytest.raises(EmpiricsError, match="differs in: seed"):
        model.fit(**QUICK, checkpoint=tmp_path, seed=1)
    with pytest.raises(EmpiricsError, match="differs in: data"):
        SwitchingSVAR(PANEL + 1, OWN, lags=1).fit(**QUICK, checkpoint=tmp_path)
    resumed, whole = model.fit(**QUICK, checkpoint=tmp_path, jobs=2), model.fit(**QUICK, jobs=1)
    np.testing.assert_array_equal(resumed._posterior.states.theta, whole._posterior.states.theta)
    pd.testing.assert_frame_equal(resumed.mdd, whole.mdd, check_exact=True)


def _outlier(size):
    return PANEL.assign(dividend=PANEL["dividend"] + size * (PANEL.index == "1970Q1"))


@pytest.mark.parametrize(
    ("panel", "model"),
    [
        (_outlier(50), "3v2c-rq"),
        (_outlier(1e5), "2v"),
        (
            PANEL * 0 + np.random.default_rng(0).standard_normal(PANEL.shape).cumsum(axis=0),
            "3v2c-r-2c-q",
        ),
        (PANEL.iloc[:24], Switching(4, [Chain(["price"], 3)])),
    ],
    ids=["50 sigma", "absurd outlier", "random walks", "empty regimes"],
)
def test_hard_cases_give_finite_results(panel, model):
    fitted = SwitchingSVAR(panel, model, lags=1).fit(**QUICK)
    assert np.isfinite(fitted.probabilities).all().all() and np.isfinite(fitted.mdd["log_mdd"][0])
    assert np.isfinite(fitted.responses.estimate.sel(variable="price")).all()
    assert "nan" not in fitted.summary().replace("finance", "")


def test_short_uneven_runs_are_flagged():
    with pytest.warns(ConvergenceWarning):
        fitted = SwitchingSVAR(PANEL, OWN, lags=1).fit(101, thin=3, effort=0.02)
    assert any("108 draws were made, not 101" in text for text in fitted.cautions())


def test_exclusions_hold_in_every_draw():
    zeros = [("price", "dividend", 1), ("policy_rate", "price", 1), ("dividend", "policy_rate", 0),
             ("dividend", "price", 0), ("policy_rate", "dividend", 0)]  # fmt: skip
    fitted = SwitchingSVAR(PANEL, OWN, lags=1, exclusions=zeros, recursive=False).fit(**QUICK)
    theta = fitted._posterior.states.theta
    first_lag = theta[..., :3] + theta[..., -3:]
    assert not first_lag[:, 2:, 0].any() and not first_lag[:, 1, 2].any()
    assert not theta[:, 0, -2:].any() and theta[:, 1, -1].all()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"model": "3v2c-qr"}, "Did you mean"),
        ({"recursive": False}, "do not identify"),
        (
            {
                "recursive": False,
                "exclusions": [
                    ("dividend", "price", 0),
                    ("price", "policy_rate", 0),
                    ("policy_rate", "dividend", 0),
                ],
            },
            "do not identify",
        ),
        ({"exclusions": [("price", "dividend", 9)]}, "Lags run from 0 to 5"),
        ({"scaling": "sims_zha", "exclusions": [("price", "dividend", 1)]}, "cannot be combined"),
        ({"model": Switching(2, [Chain(["price"]), Chain(["price"])])}, "in two chains"),
        ({"model": Switching(40)}, "at most 36"),
    ],
)
def test_bad_models_are_refused(arguments, words):
    with pytest.raises(EmpiricsError, match=words):
        SwitchingSVAR(PANEL, **arguments)


def test_excluded_periods_have_no_weight():
    first, second = (
        SwitchingSVAR(panel, OWN, lags=1, exclude=["1970Q1"]).fit(**QUICK)
        for panel in (PANEL, _outlier(500))
    )
    pd.testing.assert_frame_equal(first.probabilities, second.probabilities)
    exact = SwitchingSVAR(PANEL, "linear", lags=1, exclude=["1998", "1999"]).fit(**QUICK).mdd
    shorter = SwitchingSVAR(PANEL.loc[:"1997Q4"], "linear", lags=1).fit(**QUICK).mdd
    assert exact["log_mdd"][0] == pytest.approx(shorter["log_mdd"][0])
