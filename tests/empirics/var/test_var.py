import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, io, optimize
from statsmodels.tsa.api import VAR as Statsmodels

from data_sources import read_table
from empirics.core import algebra
from empirics.errors import EmpiricsError, PanelError
from empirics.var import VAR
from empirics.var.present_value import fundamental_weights
from tests.simulated import bubble_economy

PANEL = bubble_economy()[0]
FIT = VAR(PANEL, 3).fit()
PEER = Statsmodels(PANEL.to_numpy()).fit(3)


def test_estimates_equal_statsmodels():
    np.testing.assert_allclose(FIT.coefficients, np.roll(PEER.params, -1, axis=0), atol=1e-7)
    np.testing.assert_allclose(FIT.covariance, PEER.sigma_u, atol=1e-9)
    np.testing.assert_allclose(FIT.residuals, PEER.resid, atol=1e-8)
    assert FIT.largest_root == pytest.approx(1 / np.abs(PEER.roots).min())


def test_the_surprise_is_the_first_cholesky_shock():
    shock = FIT.max_share("tfp", 0)
    np.testing.assert_allclose(
        shock.responses.estimate.values.ravel(), PEER.orth_ma_rep(0)[0, :, 0]
    )
    assert shock.variance_shares.loc[0, "tfp"] == pytest.approx(1)


def _objective(criterion, weights, horizon):
    paths = weights @ PEER.orth_ma_rep(horizon)
    if criterion == "frequency_band":
        long = weights @ PEER.orth_ma_rep(600)
        grid = np.linspace(2 * np.pi / 32, 2 * np.pi / 6, 801)
        gains = np.exp(-1j * np.outer(grid, np.arange(601))) @ long
        return lambda q: integrate.simpson(np.abs(gains @ q) ** 2, x=grid)
    total = (paths**2).sum(axis=1).cumsum()
    return {
        "variance": lambda q: ((paths @ q) ** 2).sum(),
        "summed_variances": lambda q: ((paths @ q) ** 2).cumsum().sum(),
        "summed_shares": lambda q: (((paths @ q) ** 2).cumsum() / total).sum(),
    }[criterion]


@pytest.mark.parametrize(
    "criterion", ["variance", "summed_variances", "summed_shares", "frequency_band"]
)
def test_the_eigenvector_equals_a_numerical_search(criterion):
    earlier = FIT.max_share("dividend", 4)
    shock = FIT.max_share(
        {"gdp": 1, "tfp": -0.5},
        12,
        criterion=criterion,
        zero_impact=["gdp"],
        orthogonal_to=[earlier],
    )
    objective = _objective(criterion, np.array([-0.5, 1, 0, 0, 0, 0]), 12)
    conditions = [
        lambda q: q @ q - 1,
        lambda q: PEER.orth_ma_rep(0)[0, 1] @ q,
        lambda q: earlier.direction @ q,
    ]
    found = optimize.minimize(
        lambda q: -np.log(objective(q)),
        np.full(6, 0.4),
        constraints=[{"type": "eq", "fun": f} for f in conditions],
        tol=1e-13,
    )
    assert abs(found.x @ shock.direction) == pytest.approx(1, abs=1e-6)
    assert abs(shock.series.corr(earlier.series)) < 1e-10


def test_the_unrestricted_shock_equals_puremacro():
    maxshare = pytest.importorskip("puremacro.var.identify.maxshare")
    theirs = maxshare.identify_maxshare(
        PANEL.to_numpy(), p=3, target_idx=1, max_fev_at=21, horizon=20, n_bootstrap=0
    )
    ours = FIT.max_share("gdp", 20)
    assert abs(theirs.q @ ours.direction) == pytest.approx(1, abs=1e-8)


@pytest.mark.parametrize(
    ("saved", "arguments"),
    [
        ("ms80", {"horizon": 79}),
        ("bs040", {"horizon": 39, "criterion": "summed_shares", "zero_impact": ["tfp"]}),
    ],
)
def test_news_lies_inside_the_bands_of_kurmann_and_sims(shared, saved, arguments):
    folder = shared / "data/replication/kurmann_sims"
    book = folder / "KurmannSims_Part2_quarterly.xls"
    # Several of the workbook's levels were overwritten later, so those come from its raw sheet.
    raw = pd.read_excel(book, "raw data", header=None, engine="calamine").iloc[66:258, [2, 6, 5, 9]]
    consumption, hours, prices, people = 100 * np.log(raw.to_numpy(float)).T
    tfp = (
        read_table(book, sheet="LevelstoMatlab")
        .frame.loc["1960Q1":"2007Q3"]
        .filter(like="2007 BFK")
    )
    panel = pd.DataFrame({"tfp": 100 * tfp.iloc[:, 0]}).assign(
        consumption=(consumption - people)[1:],
        hours=(hours - people)[1:],
        inflation=np.diff(prices),
    )
    shock = VAR(panel, 4).fit().max_share("tfp", **arguments)
    theirs = io.loadmat(folder / f"data_{saved}_VARsmall_tfpu2007.mat")["data"][:40, 4:7, 0]
    ours = shock.responses.estimate.values[0, :3, :40].T
    low, high = np.sort(theirs[..., 1:], axis=-1).transpose(2, 0, 1)
    # Theirs are 68% bands from a Bayesian VAR, whose prior shrinks what least squares does not.
    inside = (low - 1e-9 <= ours) & (ours <= high + 1e-9)
    assert inside.mean() > 0.68 and np.abs(ours - theirs[..., 0])[:, 0].max() < 0.1


@given(st.integers(0, 10_000), st.floats(0.5, 0.99))
def test_the_present_value_equals_a_long_sum(seed, discount):
    slopes = np.random.default_rng(seed).standard_normal((3, 3))
    step = 0.95 * slopes / np.abs(np.linalg.eigvals(slopes)).max()
    dividend, rate, _ = np.eye(3)
    total, power = np.zeros(3), np.eye(3)
    for h in range(600):
        total += discount**h * ((1 - discount) * dividend @ step @ power - rate @ power)
        power = step @ power
    np.testing.assert_allclose(
        fundamental_weights(step, dividend, rate, discount), total, atol=1e-8
    )


@given(st.integers(0, 10_000))
def test_squaring_agrees_with_eigenvalues_on_stability(seed):
    rng = np.random.default_rng(seed)
    matrices = rng.standard_normal((40, 8, 8))
    roots = 1 + rng.choice([-1, 1], 40) * 10 ** rng.uniform(-6, -0.3, 40)
    matrices *= (roots / np.abs(np.linalg.eigvals(matrices)).max(axis=1))[:, None, None]
    np.testing.assert_array_equal(algebra.is_stable(matrices), roots < 1)


def test_lag_selection_and_residual_tests_see_the_truth():
    assert FIT.lag_selection().set_index("criterion")["lags"]["BIC"] == 1
    assert FIT.residual_tests()["p_value"].min() > 0.001
    loud = PANEL.assign(tfp=np.random.default_rng(0).normal(size=200) * np.repeat([1, 8], 100))
    tests = VAR(loud, 3).fit().residual_tests().set_index(["test", "variable"])["p_value"]
    assert tests["constant variance", "tfp"] < 0.001


@pytest.mark.parametrize(
    ("panel", "words"),
    [
        (PANEL.drop(PANEL.index[50]), "'tfp' is missing.*1972Q3"),
        (PANEL.assign(gdp=PANEL["gdp"].where(PANEL.index != "1970Q1", np.inf)), "'gdp'.*1970Q1"),
        (PANEL.iloc[:20], "Too few observations: 1960Q1 to 1964Q4"),
        (PANEL.assign(twin=2 * PANEL["gdp"] - PANEL["tfp"]), "'tfp' and 'gdp' and 'twin'"),
        (PANEL.assign(flat=3.0), "'flat' is constant"),
        (PANEL.reset_index(drop=True), "index must hold"),
        (pd.concat([PANEL, PANEL.iloc[:1]]), "1960Q1 appears twice"),
        (pd.concat([PANEL.add_suffix(str(i)) for i in range(4)], axis=1), "limits are 20"),
    ],
)
def test_bad_panels_are_refused_by_name_and_date(panel, words):
    with pytest.raises(PanelError, match=words):
        VAR(panel)


def test_any_kind_of_dates_serves_as_the_index():
    for panel in (
        PANEL.to_timestamp(),
        PANEL.set_axis(PANEL.index.astype(str))[::-1],
        PANEL.reset_index(),
    ):
        pd.testing.assert_frame_equal(VAR(panel).panel, PANEL)


def test_restrictions_that_leave_no_shock_are_refused():
    with pytest.raises(EmpiricsError, match="No shock"):
        FIT.max_share("tfp", 0, zero_impact=["tfp"])
