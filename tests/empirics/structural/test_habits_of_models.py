"""Every structural class against the ways in which people call it."""

import numpy as np
import pandas as pd
import pytest

from empirics.bayes.storage import load_draws
from empirics.core.cautions import Caution, Code
from empirics.errors import EmpiricsError, ScaleWarning
from empirics.structural import GuerronHiranoJinnai, Larin, MiaoWangXu, MsOlg, TangZhang
from empirics.structural.model import cautions_of

pytestmark = pytest.mark.filterwarnings("ignore::empirics.errors.ConvergenceWarning")

SENTIMENT, RECURRENT = MiaoWangXu(), GuerronHiranoJinnai(sigma_d=1)
GRIDS = {"productivity_states": 5, "capital_points": 30}
MODELS = [
    SENTIMENT,
    RECURRENT,
    MsOlg(information_lags=4),
    Larin(path_length=30, burn_in=0),
    TangZhang(**GRIDS, **{f"fine_{name}": size for name, size in GRIDS.items()}),
]


def observed(model):
    if model is SENTIMENT:
        return model.simulate_observed(28)
    panel = model.simulate(28, seed=1).panel
    ratio = 25 * np.exp((panel["price"] - panel["gdp"]) / 100)
    return pd.DataFrame({"gdp_growth": panel["gdp"].diff(), "stock_ratio": ratio})


def fit(model, panel, **arguments):
    if model is SENTIMENT:
        fixed = [p.name for p in model.parameters if p.name != "habit"]
        return model.fit(panel, fixed=fixed, random_starts=np.int64(0), jobs=1, **arguments)
    plain = {"constants": "none", "fixed_errors": np.True_, "smoothing": np.int64(1600)}
    return model.fit(panel, jobs=1, **plain, **arguments)


@pytest.mark.parametrize("model", MODELS, ids=lambda model: type(model).__name__)
def test_any_kind_of_number_or_seed_serves(model):
    usual = model.simulate(12, 3).panel
    assert model.simulate(np.float64(12), np.int64(3)).panel.equals(usual)
    twins = [model.simulate(12, np.random.default_rng(1)).panel for _ in range(2)]
    assert twins[0].equals(twins[1]) and not twins[0].equals(usual)
    assert not model.simulate(12, None).panel.equals(model.simulate(12, None).panel)
    assert model.impulse_responses(np.float64(3)).estimate.sizes["horizon"] == 4
    assert all(isinstance(caution, Caution) for caution in model.cautions())
    with pytest.raises(EmpiricsError, match="must be a number"):
        model.replace(discount=None)


@pytest.mark.parametrize("model", [SENTIMENT, RECURRENT], ids=["sentiment", "recurrent"])
@pytest.mark.parametrize("seed", [np.int64(3), None, np.random.default_rng(0)], ids=type)
def test_a_fit_saves_the_seed_that_it_used(model, seed, tmp_path):
    result = fit(model, observed(model), draws=np.int64(20), chains=np.int32(1), seed=seed)
    result.save(tmp_path / "draws.nc")
    settings = load_draws(tmp_path / "draws.nc", result.kind)[1]
    assert (settings["seed"], settings["draws"]) == (result.run.seed, 20)


@pytest.mark.parametrize(
    ("model", "name", "mistake"),
    [
        (SENTIMENT, "consumption_growth", lambda growth: 900 + growth.cumsum()),
        (SENTIMENT, "stock_price_growth", lambda growth: 600 + growth.cumsum()),
        (SENTIMENT, "hours", lambda log: log / 100),
        (RECURRENT, "gdp_growth", lambda growth: 900 + growth.cumsum()),
        (RECURRENT, "gdp_growth", lambda growth: growth / 100),
        (RECURRENT, "stock_ratio", lambda percent: percent / 100),
    ],
)
def test_a_series_in_other_units_is_flagged_and_the_result_repeats_it(model, name, mistake):
    panel = observed(model)
    panel[name] = mistake(panel[name])
    with pytest.warns(ScaleWarning, match=name):
        result = model.smooth(panel) if model is SENTIMENT else fit(model, panel, draws=0)
    assert any(c.code == Code.UNITS and name in c for c in result.cautions())


def test_a_users_model_may_give_plain_text_and_use_any_names():
    class Mine(MsOlg):
        changes = calendar = "mine"

        def cautions(self):
            return ["Take care."]

    model = Mine(information_lags=4).replace(phi=0.02)
    assert (model.changes, len(model.simulate(5).panel)) == ("mine", 5)
    assert [(caution, caution.code) for caution in cautions_of(model)] == [
        ("Take care.", Code.INTERPRETATION)
    ]
