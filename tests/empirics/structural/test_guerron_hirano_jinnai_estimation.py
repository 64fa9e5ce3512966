import numpy as np
import pandas as pd
import pytest

from empirics.dating.spells import spans
from empirics.errors import EmpiricsError, EquilibriumError, PanelError
from empirics.structural.guerron_hirano_jinnai import GuerronHiranoJinnai
from empirics.structural.guerron_hirano_jinnai.measurement import Measurement

MODEL = GuerronHiranoJinnai()


def observed(sample):
    panel = sample.panel
    ratio = 25 * np.exp((panel.price - panel.gdp) / 100)
    return pd.DataFrame({"gdp_growth": panel.gdp.diff(), "stock_ratio": ratio})


def us_fit(shared, source, **choices):
    def read(name):
        path = shared / "data" / "fred" / f"{name}.csv"
        values = pd.read_csv(path, index_col=0, parse_dates=True, na_values=".").iloc[:, 0]
        return values.groupby(values.index.to_period("Q")).mean()

    growth, ratio = 100 * np.log(read("GDPC1")).diff(), 100 * read(source) / read("GDP")
    panel = pd.DataFrame({"gdp_growth": growth, source: ratio}).loc["1984":"2017"]
    return MODEL.fit(panel, ratio=source, draws=0, **choices)


def dates(probabilities):
    return [f"{first}-{last}" for first, last in spans(probabilities.bubbly > 0.5)]


@pytest.mark.parametrize(
    ("source", "smoothing", "mode", "log_likelihood", "spells"),
    [
        ("WILL5000PRFC", 1600, [0.369, 5.39, 0.070, 6.05, 0.242, 8.86], -590.66,
         ["1999Q1-2000Q4", "2006Q4-2008Q3"]),
        ("CRDQUSAPABIS", 1e10, [0.329, 9.35, 0.942, 0.721, 0.209, 7.59], -577.46,
         ["2005Q1-2010Q4"]),
    ],
)  # fmt: skip
def test_us_modes_and_dates(shared, source, smoothing, mode, log_likelihood, spells):
    fit = us_fit(shared, source, smoothing=smoothing)
    problem = fit.problem
    assert problem.log_likelihood(np.array(mode)) == pytest.approx(log_likelihood, abs=0.05)
    np.testing.assert_allclose(fit.parameters["mode"], mode, rtol=0.01)
    assert dates(problem.probabilities(mode)) == spells
    # Two quarters of memory are enough for the smoothed shocks and the counterfactuals too.
    np.testing.assert_allclose(problem.history(mode), problem.history(mode, memory=5), atol=0.7)


def test_the_models_own_jump_finds_no_bubble_in_us_data(shared):
    assert us_fit(shared, "WILL5000PRFC", jump=True).episodes.empty


def test_true_regimes_and_counterfactual_are_recovered():
    model = MODEL.replace(birth=0.05, burst=0.05, phi=0.1, sigma_d=1, measurement_error=0.02)
    sample = model.simulate(160, seed=0)
    assert sample.regimes.astype(int).diff().abs().sum() >= 4
    fit = model.fit(observed(sample), draws=0, smoothing=0, jump=True, constants="free")
    np.testing.assert_array_equal(fit.probabilities.bubbly > 0.5, sample.regimes)
    assert fit.parameters["mode"][0] == pytest.approx(0.37, rel=0.25)
    calm = np.zeros(160, int)
    states = fit.states[["productivity", "preference"]].to_numpy()
    rules, path = model.rules, sample.regimes.to_numpy(int)
    growth = rules.log("growth", calm, states) - rules.log("growth", path, states)
    truth = np.cumsum(growth) - growth + rules.log("output", calm, states)
    truth -= rules.log("output", path, states)
    found = fit.counterfactuals.no_bubble_came.to_numpy()
    assert np.ptp(truth) > 20
    np.testing.assert_allclose(found, truth, atol=0.01)


def test_missing_quarters_still_get_a_probability():
    panel = observed(MODEL.replace(sigma_d=1).simulate(40, seed=1))
    panel.iloc[20:24] = panel.iloc[-1, 1] = np.nan
    found = MODEL.fit(panel.to_timestamp(), draws=0).probabilities
    assert list(found) == ["bubbly", "fundamental"] and found.index.equals(panel.index)
    assert found.sum(axis=1).to_numpy() == pytest.approx(1)


def test_a_stiff_trend_tends_to_a_straight_line():
    ratio = observed(MODEL.simulate(60))["stock_ratio"]
    np.testing.assert_allclose(
        Measurement(1e10).cycle(ratio), Measurement(1e30).cycle(ratio), atol=0.01
    )


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda panel: panel[:10], "9 quarters of data"),
        (lambda panel: panel.reset_index(drop=True), "quarterly"),
        (lambda panel: panel.drop(panel.index[5]), "follow one another"),
        (lambda panel: panel.assign(stock_ratio=50), "never changes"),
        (lambda panel: panel.assign(stock_ratio=range(40)), "does not vary around its trend"),
        (lambda panel: panel.assign(stock_ratio="n/a"), "not numbers"),
        (lambda panel: panel.add_suffix("s"), "Did you mean 'gdp_growths'"),
    ],
)
def test_a_bad_panel_is_refused(spoil, words):
    with pytest.raises(PanelError, match=words):
        MODEL.fit(spoil(observed(MODEL.simulate(40))))


def test_bad_settings_are_refused():
    panel = observed(MODEL.simulate(40))
    for settings in ({"smoothing": -1}, {"constants": "fixed"}, {"level": 90}, {"draws": -1}):
        with pytest.raises(EmpiricsError, match=f"(?i){next(iter(settings))}"):
            MODEL.fit(panel, **settings)
    with pytest.raises(EquilibriumError, match="no bubbly regime"):
        MODEL.replace(phi=0.4).fit(panel)
