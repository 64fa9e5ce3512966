import numpy as np
import pandas as pd
import pytest

from empirics.dating._episodes import spans
from empirics.errors import EmpiricsError, EquilibriumError, PanelError
from empirics.structural.guerron_hirano_jinnai import GuerronHiranoJinnai
from empirics.structural.guerron_hirano_jinnai._estimation import Estimation
from empirics.structural.guerron_hirano_jinnai._measurement import Measurement

MODEL = GuerronHiranoJinnai()


def observed(sample):
    panel = sample.panel
    return panel.gdp.diff(), 25 * np.exp((panel.price - panel.gdp) / 100)


def us_problem(shared, source, **choices):
    def read(name):
        path = shared / "data" / "fred" / f"{name}.csv"
        values = pd.read_csv(path, index_col=0, parse_dates=True, na_values=".").iloc[:, 0]
        return values.groupby(values.index.to_period("Q")).mean()

    growth, ratio = 100 * np.log(read("GDPC1")).diff(), 100 * read(source) / read("GDP")
    return Estimation(MODEL._rules, growth["1984":"2017"], ratio, Measurement(**choices))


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
    problem = us_problem(shared, source, smoothing=smoothing)
    assert problem.log_likelihood(np.array(mode)) == pytest.approx(log_likelihood, abs=0.05)
    np.testing.assert_allclose(problem.mode().values, mode, rtol=0.01)
    assert dates(problem.probabilities(mode)) == spells
    # Two quarters of memory are enough for the smoothed shocks and the counterfactuals too.
    np.testing.assert_allclose(problem.history(mode), problem.history(mode, memory=5), atol=0.7)


def test_the_models_own_jump_finds_no_bubble_in_us_data(shared):
    problem = us_problem(shared, "WILL5000PRFC", jump=True)
    assert dates(problem.probabilities(problem.mode().values)) == []


def test_true_regimes_and_counterfactual_are_recovered():
    model = MODEL.replace(birth=0.05, burst=0.05, phi=0.1, sigma_d=1, noise=0.02)
    sample = model.simulate(160, seed=0)
    assert sample.regimes.astype(int).diff().abs().sum() >= 4
    problem = Estimation(
        model._rules, *observed(sample), Measurement(0, jump=True, constants="free")
    )
    mode = problem.mode().values
    history = problem.history(mode)
    np.testing.assert_array_equal(history.bubbly > 0.5, sample.regimes)
    assert mode[0] == pytest.approx(0.37, rel=0.25)
    calm = np.zeros(160, int)
    states = np.column_stack([history.productivity, history.preference])
    rules, path = model._rules, sample.regimes.to_numpy(int)
    growth = rules.log("growth", calm, states) - rules.log("growth", path, states)
    truth = np.cumsum(growth) - growth + rules.log("output", calm, states)
    truth -= rules.log("output", path, states)
    found = history.no_bubble_came.to_numpy()
    assert np.ptp(truth) > 20
    np.testing.assert_allclose(found, truth, atol=0.01)


def test_missing_quarters_still_get_a_probability():
    growth, ratio = observed(MODEL.replace(sigma_d=1).simulate(40, seed=1))
    growth.iloc[20:24] = ratio.iloc[20:24] = ratio.iloc[-1] = np.nan
    found = MODEL.regime_probabilities(growth, ratio)
    assert list(found) == ["bubbly", "bubbly_filtered"]
    assert found.stack().between(0, 1).sum() == 80


def test_a_stiff_trend_tends_to_a_straight_line():
    ratio = observed(MODEL.simulate(60))[1]
    np.testing.assert_allclose(
        Measurement(1e10).cycle(ratio), Measurement(1e30).cycle(ratio), atol=0.01
    )


def test_bad_input_is_refused():
    growth, ratio = observed(MODEL.simulate(40))
    with pytest.raises(PanelError, match="usable quarters"):
        MODEL.regime_probabilities(growth[:10], ratio)
    with pytest.raises(PanelError, match="quarterly"):
        MODEL.regime_probabilities(growth.reset_index(drop=True), ratio)
    with pytest.raises(PanelError, match="follow each other"):
        MODEL.regime_probabilities(growth.drop(growth.index[5]), ratio)
    with pytest.raises(PanelError, match="does not vary"):
        MODEL.regime_probabilities(growth, 0 * ratio + 50)
    with pytest.raises(EmpiricsError, match="Smoothing"):
        MODEL.regime_probabilities(growth, ratio, smoothing=-1)
    with pytest.raises(EquilibriumError, match="no bubbly regime"):
        MODEL.replace(phi=0.4).regime_probabilities(growth, ratio)
