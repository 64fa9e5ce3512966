"""Sign restrictions, against cases solved by hand, brute force, known truth and a peer."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from empirics.errors import EmpiricsError
from empirics.identification import Instrument, Recursive, Signs, _rotations
from empirics.var import VAR
from tests import policy_economy
from tests.simulated import bubble_economy, quarters

PANEL = bubble_economy()[0]
FITTED = VAR(PANEL, 2).fit()


def white_noise(correlation, periods=4000):
    covariance = [[1, correlation], [correlation, 1]]
    values = np.random.default_rng(0).multivariate_normal([0, 0], covariance, periods)
    return VAR(pd.DataFrame(values, quarters(periods), ["a", "b"]), 1).fit()


@pytest.mark.parametrize("correlation", [0.5, -0.8])
def test_two_variables_by_hand(correlation):
    """Impacts are σa cos θ and σb sin(θ + φ), with sin φ the correlation: θ is in (−φ, π/2)."""
    fitted = white_noise(correlation)
    sizes = np.sqrt(np.diag(fitted.covariance))
    angle = np.arcsin(fitted.covariance.iloc[0, 1] / sizes.prod())
    width = np.pi / 2 + angle
    result = fitted.identify(Signs({"a": "+", "b": "+"}), 4000, horizon=0, level=0.8)

    assert result.diagnostics["acceptance_rate"] == pytest.approx(width / (2 * np.pi), rel=0.03)
    centre = sizes * np.sin(width / 2)
    np.testing.assert_allclose(result.responses.paths().loc[0], centre, atol=0.015)
    impacts = sizes[1] * np.sin(np.linspace(0, width, 10_000))
    band = result.responses.to_frame().loc[1, ["lower", "upper"]].to_numpy(float)
    np.testing.assert_allclose(band, np.quantile(impacts, [0.1, 0.9]), atol=0.03)


def test_weights_are_how_often_each_model_nearly_meets_the_zeros_and_signs():
    rng = np.random.default_rng(0)
    zeros, signed = rng.standard_normal((2, 3, 2, 4)) * [1, 2, 1, 0.5]
    projection, density = _rotations.free_space(np.zeros((3, 4, 0)), zeros)
    rows = _rotations.within(projection, signed)
    weights = density * _rotations.search(projection, rows, 20_000, 10**6, rng, False).rates

    directions = rng.standard_normal((4, 1_500_000))
    directions /= np.linalg.norm(directions, axis=0)
    counts = [
        np.sum(
            (np.abs(near @ directions) < 0.08).all(axis=0) & (above @ directions > 0).all(axis=0)
        )
        for near, above in zip(zeros, signed, strict=True)
    ]
    assert max(counts) > 2 * min(counts)
    np.testing.assert_allclose(weights / weights.sum(), counts / np.sum(counts), rtol=0.15)


def test_draws_of_the_var_count_by_how_many_shocks_they_admit():
    """The admissible arc is π/2 + arcsin(correlation), which tilts that correlation's posterior."""
    fitted, options = white_noise(-0.8, 12), {"draws": 8000, "horizon": 0, "bands": "flat"}
    factors = fitted.identify(Recursive(), **options).responses.draws.values[..., 0]
    sine = factors[:, 0, 1] / np.linalg.norm(factors[..., 1], axis=1)
    arcs = np.pi / 2 + np.arcsin(sine)
    # The share of a's variance is cos² θ, whose mean over the arc has this closed form.
    shares = 0.5 + np.sin(2 * np.arcsin(sine)) / (4 * arcs)
    expected, unweighted = np.average(shares, weights=arcs), shares.mean()

    result = fitted.identify(Signs({"a": "+", "b": "+"}), **options)
    drawn = result._draws.kept.at("shares", "signs", "a").mean()
    assert abs(drawn - expected) < 0.008 < abs(unweighted - expected) / 2
    assert result.diagnostics["effective_draws"] < 8000


@settings(max_examples=6, deadline=None, derandomize=True)
@given(st.sampled_from([1, -1]), st.integers(0, 3), st.integers(0, 3), st.integers(0, 99))
def test_the_estimate_and_every_draw_meet_the_restrictions(sign, horizon, zero_at, seed):
    restrictions = {"gap": "+", "gdp": (sign, 2, 4), "tfp": (0, zero_at, zero_at)}
    scheme = Signs(restrictions, horizon, dates={"1999": "+", "1987Q4": "-"})
    result = FITTED.identify(scheme, 30, horizon=4, seed=seed)
    for values in (result.responses.estimate, result.responses.draws):
        assert (values.sel(variable="gap", horizon=slice(0, horizon)) > 0).all()
        assert (sign * values.sel(variable="gdp", horizon=slice(2, 4)) > 0).all()
        assert (abs(values.sel(variable="tfp", horizon=zero_at)) < 1e-10).all()
    shocks = result.shocks["signs"]
    assert shocks["1999"].sum() > 0 > shocks["1987Q4"]


@pytest.mark.parametrize("form", ["levels", "ratio"])
def test_zeros_and_dates_recover_a_bubble_shock(form):
    panel, truth = bubble_economy(400)
    largest = truth["bubble"][10:].nlargest(3).index
    restrictions = {"gap": "+", "tfp": 0, "dividend": 0, "real_rate": 0, "confidence": 0}
    scheme = Signs(restrictions, 4, dates=dict.fromkeys(largest, "+"), name="bubble")
    result = VAR(panel, 2, form=form).fit().identify(scheme, 200, horizon=4)
    assert result.shocks["bubble"].corr(truth["bubble"]) > 0.9
    impact = result.responses.to_frame().set_index(["variable", "horizon"]).loc["price", 0]
    assert impact["lower"] < 5 < impact["upper"]
    assert "median" in result.tables()["irf"]


def test_two_shocks_are_orthogonal_and_each_meets_its_signs():
    schemes = [
        Signs({"a": "+", "b": "+"}, name="demand"),
        Signs({"a": "+", "b": "-"}, name="supply"),
    ]
    result = white_noise(0.5, 300).identify(schemes, 200, horizon=0)
    signs = np.sign(result.responses.draws.values[..., 0])
    assert (signs == [[1, 1], [1, -1]]).all()
    assert result.shocks.corr().iloc[0, 1] == pytest.approx(0, abs=1e-10)


def test_a_second_shock_gets_room_that_the_firsts_centre_would_not_leave():
    """The centre of the first is a's own surprise, to which no shock that moves a is orthogonal."""
    schemes = [Signs({"a": "+", "b": "+"}, name="one"), Signs({"a": "+", "b": "+"}, name="two")]
    impacts = white_noise(0.5, 300).identify(schemes, horizon=0).responses.estimate
    assert (impacts > 0).all()


def test_it_follows_an_instrument():
    panel, _, surprise = policy_economy.simulate()
    schemes = [Instrument(surprise, "policy_rate"), Signs({"gap": "+"}, dates={"1999": "+"})]
    result = VAR(panel, 1).fit().identify(schemes, 50, horizon=0)
    assert "block bootstrap" in result.about_bands()
    assert {"first_stage_f", "acceptance_rate"} <= set(result.diagnostics)


def test_results_depend_on_the_seed_and_not_on_the_workers():
    first, second, third = (
        FITTED.identify(Signs({"price": "+"}), 600, horizon=0, **options).responses.draws
        for options in ({"jobs": 1}, {"jobs": 2}, {"seed": 1})
    )
    assert first.equals(second)
    assert not first.equals(third)


def test_uhligs_restrictions_agree_with_a_peer(shared):
    """The peer holds the VAR at its estimate, so its bands are a little narrower."""
    peer = pytest.importorskip("puremacro.var.identify.sign")
    file = shared / "instruments/uhlig/Uhlig2005_Data.xlsx"
    table = pd.read_excel(file, header=1, index_col=0, engine="calamine")
    panel = table * [100, 100, 100, 100, 100, 1]
    panel.index = pd.period_range("1965-01", periods=len(panel), freq="M")
    signs = [0, -1, -1, 0, -1, 1]
    theirs = peer.sign_restriction_svar(
        panel.to_numpy(),
        p=12,
        horizon=12,
        restrictions=dict.fromkeys(range(6), signs),
        n_draws=20_000,
        ci=0.68,
    )
    scheme = Signs({name: sign for name, sign in zip(panel, signs, strict=True) if sign}, 5)
    fitted = VAR(panel, 12).fit()
    rate = fitted.identify(scheme, horizon=0).diagnostics["acceptance_rate"]
    assert rate == pytest.approx(theirs.n_accepted / theirs.n_draws, rel=0.1)

    medians = fitted.identify(scheme, 1000, horizon=12).responses.draws.median("draw").values[0].T
    width = (theirs.irf_upper - theirs.irf_lower)[..., 0]
    assert (np.abs(medians - theirs.irf_median[..., 0]) < 0.2 * width).all()


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Signs({"price": "+", "gap": "-", "fundamental": "-"}, rotations=500), "None of"),
        (lambda: Signs({"price": [("+", 0, 2), ("-", 2, 3)]}, rotations=500), "contradict"),
        (lambda: Signs({"price": [("+", 0, 0), (0, 0, 0)]}), "no way to move"),
        (lambda: Signs({"tfp": 0}), "zeros alone"),
        (lambda: Signs({"prize": "+"}), "Did you mean 'price'"),
        (lambda: Signs({"price": "up"}), "must be"),
        (lambda: Signs({"price": ("+", 3)}), "first horizon, last horizon"),
        (lambda: Signs({"price": ("+", 3, 1)}), "last horizon of 'price'"),
        (lambda: Signs(["price"]), "must be a mapping"),
        (lambda: Signs({"price": "+"}, dates={"1950": "+"}), "cannot be restricted in 1950"),
        (lambda: Signs({"price": "+"}, dates={"1999": 0}), "in 1999 must be"),
    ],
)
def test_restrictions_that_cannot_be_met_or_read_are_refused(make, words):
    with pytest.raises(EmpiricsError, match=words):
        FITTED.identify(make(), 100)
