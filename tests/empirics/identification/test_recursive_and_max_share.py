import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib import rc_context
from matplotlib.figure import Figure
from statsmodels.tsa.api import VAR as Statsmodels

from empirics.core import algebra
from empirics.errors import EmpiricsError
from empirics.identification import MaxShare, Recursive
from empirics.var import VAR, BubbleVAR
from empirics.var._bootstrap import correct_bias
from tests.simulated import bubble_economy, ratio_economy

PANEL = bubble_economy()[0]
FIT = VAR(PANEL, 2).fit()


@given(st.permutations(list(PANEL)))
def test_any_order_equals_statsmodels_on_the_reordered_panel(order):
    peer = Statsmodels(PANEL[order].to_numpy()).fit(2)
    result = FIT.identify(Recursive(order), horizon=8)
    ours = result.responses.select(variables=order).estimate.values
    np.testing.assert_allclose(ours, peer.orth_ma_rep(8).T, atol=1e-8)
    shares = result.variance_shares.set_index(["shock", "variable", "horizon"])["share"]
    assert shares[order[1], order[3], 8] == pytest.approx(peer.fevd(9).decomp[3, 8, 1])


def test_max_share_gives_the_released_shock_with_bands():
    result = FIT.identify(MaxShare("tfp", 12, zero_impact="tfp"), 100, horizon=12)
    released = FIT.max_share("tfp", 12, zero_impact=["tfp"])
    np.testing.assert_allclose(result.shocks["max_share"], released.series, atol=1e-9)
    lower, upper = (edge.sel(variable="tfp").values.ravel() for edge in result.responses.bands())
    assert upper[0] - lower[0] < 1e-9 and (lower[1:4] > 0).all()


@pytest.mark.parametrize("form", ["levels", "ratio"])
def test_the_bubble_var_is_a_preset(form):
    schemes = [Recursive("tfp"), MaxShare("tfp", 12, name="news"), MaxShare("gap", name="bubble")]
    general = VAR(PANEL, 4, form=form).fit().identify(schemes, 50)
    preset = BubbleVAR(PANEL, form=form).fit(50)
    np.testing.assert_allclose(general.responses.bands(), preset.responses.bands(), atol=1e-8)


def test_a_widened_band_holds_its_mirror_image_as_far_as_any_shock_could_reach():
    model = BubbleVAR(ratio_economy()[0], form="ratio")
    plain, widened = (model.fit(400, widened=choice) for choice in (False, True))
    for variable, horizon in (("gdp", 8), ("price", 0)):
        estimate, lower, upper, _ = plain.measure("responses", "bubble", variable, horizon)
        edges = widened.measure("responses", "bubble", variable, horizon)[1:3]
        place = {"shock": "bubble", "variable": variable, "horizon": horizon}
        assert edges == tuple(float(edge.sel(place)) for edge in widened.responses.bands())
        assert edges[0] == pytest.approx(min(lower, 2 * estimate - upper))
    # No shock of one standard deviation moves the price by more than its own surprise does.
    surprise = VAR(model.panel, 4, form="ratio").fit().identify(Recursive("price"), 400)
    most = surprise.measure("responses", "price", "price", 0).upper
    assert edges[1] == pytest.approx(max(upper, min(2 * estimate - lower, most)))
    turned = widened.responses.normalized("price", size=-estimate).bands()
    assert (-turned[1].sel(place), -turned[0].sel(place)) == pytest.approx(edges)


@given(st.integers(0, 1000), st.sampled_from([1.0, 1.01]), st.booleans())
def test_a_bias_correction_stops_just_short_of_its_limit(seed, limit, guided):
    rng = np.random.default_rng(seed)
    slopes = 0.9 * np.eye(3, 6) + 0.04 * rng.standard_normal((30, 3, 6))
    corrected, bounds = correct_bias(slopes, -0.08 * np.eye(3, 6), limit, guided)
    before, after = (algebra.largest_root(algebra.companion(each)) for each in (slopes, corrected))
    is_whole = np.isclose(corrected[:, 0, 0] - slopes[:, 0, 0], 0.08)
    assert (after[before >= limit] == before[before >= limit]).all()
    assert (after[before < limit] < limit).all() and (after < bounds).all()
    assert (bounds[before < limit] == limit).all()
    assert (after[(before < limit) & ~is_whole] > limit - 0.005).all()


def test_a_result_keeps_the_settings_that_it_was_made_with():
    model = BubbleVAR(PANEL)
    result = model.fit(0)
    before = result.findings()
    model.horizon = result.model.horizon = 8
    assert result.findings() == before and "Over 2 years" in model.fit(0).findings()[1]


def test_output_is_a_role():
    renamed = BubbleVAR(PANEL.rename(columns={"gdp": "output"}), output="output").fit(0)
    usual = BubbleVAR(PANEL).fit(0)
    assert renamed.findings()[2] == usual.findings()[2].replace("GDP", "output")


def test_a_posterior_under_another_prior_shows_its_own_centre():
    result = BubbleVAR(PANEL).fit(50, bands="posterior", level=0.68)
    table = result.tables()["irf"]
    assert "posterior median" in result.findings()[1]
    assert table["median"].between(table["lower"], table["upper"]).all()


def test_figures_go_on_the_users_axes_in_the_users_style():
    axes, result = Figure().subplots(), FIT.identify(Recursive("tfp"))
    with rc_context({"axes.prop_cycle": "cycler(color=['red'])"}):
        assert result.plot(variables=["gdp"], ax=axes) is axes.figure
    assert axes.lines[-1].get_color() == "red"
    np.testing.assert_allclose(axes.lines[-1].get_ydata(), result.responses.paths()["gdp"])
    with pytest.raises(EmpiricsError, match="8 panels, and ax holds 1"):
        result.plot(ax=axes)
