import numpy as np
import pandas as pd
import pytest

from empirics.comparison import compare, hp_moments, recover, recover_explosive, recover_regimes
from empirics.errors import EquilibriumError
from empirics.responses import Responses
from empirics.structural import Counterpart, Parameter, Simulation, StructuralModel
from empirics.switching import Chain, Switching
from tests.simulated import bubble_economy, quarters, switching_economy

NAMES = ["gdp", "price"]
PATHS = np.array([[np.linspace(1, 3, 12), 5 * 0.9 ** np.arange(12)]])


class Known(StructuralModel):
    title, periods_per_year = "Known", 4
    parameters = (
        Parameter("tilt", 0.0, "assumed", ""),
        Parameter("kind", "bubble", "assumed", "", choices=("bubble", "switching", "flaky")),
    )
    counterpart = Counterpart("shocks", "bubble", {name: name for name in [*NAMES, "firms"]})

    def steady_state(self):
        return pd.DataFrame({"name": [], "value": []})

    def impulse_responses(self, horizon=40):
        paths = 7 * PATHS[..., : horizon + 1] * [[1], [1 + self.values.tilt]]
        return Responses.from_arrays(paths, shocks=["bubble"], variables=NAMES)

    def simulate(self, periods=160, seed=0):
        if self.values.kind == "switching":
            panel, truth = switching_economy(periods, seed)
            return Simulation(
                panel, truth["high_finance"] * 1.0, pd.DataFrame(), truth["high_finance"]
            )
        if self.values.kind == "flaky" and seed % 2:
            raise EquilibriumError("Odd seeds fail.")
        panel, truth = bubble_economy(periods, seed)
        return Simulation(panel, truth["gap"], truth)


DRAWS = PATHS + 0.3 * np.random.default_rng(0).standard_normal((4000, *PATHS.shape))
DATA = Responses.from_arrays(PATHS, shocks=["bubble"], variables=NAMES, draws=DRAWS)


def test_a_model_that_differs_only_in_scale_fits_perfectly():
    found = compare(Known(), DATA)
    whole = found.fit.set_index("variable").loc["all"]
    assert whole.tolist() == pytest.approx([23, 1, 1, 0, 0])
    assert "lack them: firms" in found.cautions()[0]


def test_distance_and_rank_follow_the_chi_squared_law():
    from scipy.stats import chi2

    row = compare(Known(tilt=0.1), DATA).fit.set_index("variable").loc["price"]
    squares = (0.1 * PATHS[0, 1] / 0.3) ** 2
    assert row["distance"] == pytest.approx(squares.mean(), rel=0.05)
    assert row["rank"] == pytest.approx(chi2(12).cdf(squares.sum()), abs=0.04)
    flipped = compare(Known(tilt=-2), DATA).fit.set_index("variable").loc["price"]
    assert flipped[["inside", "same_sign", "rank"]].tolist() == [0, 0, 1]


def test_max_fev_recovers_a_plain_bubble_whatever_the_workers():
    variables = [*bubble_economy(5)[0]]
    found, again = (
        recover(Known(), 12, 600, variables=variables, lags=1, jobs=jobs) for jobs in (1, 2)
    )
    assert found.samples[["gap_correlation", "shock_correlation"]].median().min() > 0.95
    pd.testing.assert_frame_equal(found.samples, again.samples, check_exact=True)
    assert compare(found, DATA).model.draws.sizes["draw"] == 12


def test_failed_samples_are_counted():
    seed = next(
        s
        for s in range(9)
        if not np.random.default_rng(np.random.SeedSequence(s, spawn_key=(41,))).integers(2**31) % 2
    )
    found = recover(Known(kind="flaky"), 20, seed=seed)
    assert f"{20 - len(found.samples)} of 20 samples gave no result" in found.cautions()[-1]


def test_the_switching_svar_dates_plain_regimes():
    found = recover_regimes(
        Known(kind="switching"), 2, svar=Switching(2, [Chain(["price"])]), lags=1
    )
    assert found.samples["hit_rate"].min() > 0.9 > 0.1 > found.samples["false_alarm_rate"].max()


def test_a_stationary_bubble_is_seldom_called_explosive():
    assert recover_explosive(Known(), 60).samples["rejects"].mean() < 0.1


def test_hp_moments_of_a_short_cycle_on_a_trend():
    time = np.arange(400)
    wave = np.sin(2 * np.pi * time / 8)
    found = hp_moments(pd.DataFrame({"gdp": wave + 0.5 * time, "x": -3 * wave}, quarters(400)))
    assert found.loc["x"].tolist() == pytest.approx(
        [3 / 2**0.5, 3, np.cos(np.pi / 4), -1], abs=0.02
    )
