"""What every result promises: words, tables, LaTeX, a figure and a face in a notebook."""

import numpy as np
import pandas as pd
import pytest

from empirics.comparison import compare, match_responses, recover
from empirics.core.result import Result
from empirics.dating import Explosive, ExplosivePanel, Outcome, score_signal
from empirics.errors import EmpiricsError
from empirics.identification import Recursive
from empirics.responses import Responses
from empirics.structural import GuerronHiranoJinnai, MiaoWangXu, MsOlg
from empirics.structural.miao_wang_xu.parameters import table_2_priors
from empirics.switching import SwitchingSVAR
from empirics.var import VAR, BubbleVAR, LocalProjection
from tests.simulated import bubble_economy, switching_economy

pytestmark = pytest.mark.filterwarnings("ignore::empirics.errors.ConvergenceWarning")
PANEL, MODEL = bubble_economy()[0], MiaoWangXu()


def responses():
    return BubbleVAR(MODEL.simulate().panel).fit(50).responses


def recurrent(draws):
    model = GuerronHiranoJinnai()
    panel = model.simulate(40).panel
    observed = {"gdp_growth": panel["gdp"].diff(), "stock_ratio": panel["price"] - panel["gdp"]}
    return model.fit(pd.DataFrame(observed), draws=draws, chains=1)


def sentiment(draws):
    fixed = table_2_priors("baseline").keys() - {"habit"}
    return MODEL.fit(MODEL.simulate_observed(40), draws=draws, fixed=fixed, random_starts=0)


RESULTS = {
    "BubbleShocks": lambda: BubbleVAR(PANEL).fit(20),
    "PresentValueTest": lambda: BubbleVAR(PANEL).fit(0).present_value_test(19),
    "IdentifiedShocks": lambda: VAR(PANEL).fit().identify(Recursive(), 20),
    "Projections": lambda: LocalProjection(PANEL, "tfp", horizon=4).fit(),
    "ExplosivePanelTests": lambda: ExplosivePanel(PANEL[["price", "dividend"]]).fit(20),
    "RegimeFragility": lambda: (
        SwitchingSVAR(switching_economy()[0][["price"]], "2v", lags=1)
        .fit(200, effort=0.02)
        .fragility()
    ),
    "SignalRecord": lambda: score_signal(
        PANEL["price"] - PANEL["dividend"], Outcome.bust(PANEL["price"], fall=5, horizon=8)
    ),
    "VARResult": lambda: VAR(PANEL).fit(),
    "Shock": lambda: VAR(PANEL).fit().max_share("price"),
    "Regimes": lambda: SwitchingSVAR(switching_economy()[0], "2v", lags=1).fit(200, effort=0.02),
    "ExplosiveTests": lambda: Explosive(PANEL["price"]).fit(20),
    "Comparison": lambda: compare(MODEL, responses()),
    "Match": lambda: match_responses(MODEL, responses(), {"habit": (0.2, 0.8)}, starts=1),
    "Recovery": lambda: recover(MODEL, 4),
    "History": lambda: MODEL.smooth(MODEL.simulate_observed(40)),
    "MiaoWangXuFit": lambda: sentiment(40),
    "GuerronHiranoJinnaiFit": lambda: recurrent(0),
}


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_speaks_tabulates_and_draws(name, tmp_path):
    result = RESULTS[name]()
    assert repr(result).startswith(f"<{name}>\n{result.findings()[0]}")
    assert result._repr_html_().count("<li>") == len(result.findings() + result.cautions())
    for key, table in result.tables().items():
        assert result.to_latex(key, horizons="all").count("\\\\\n") == len(table) + 1
    result.plot().savefig(tmp_path / "figure.pdf")
    assert (tmp_path / "figure.pdf").read_bytes().startswith(b"%PDF")


def test_every_kind_of_result_is_tried_here():
    def concrete(kind):
        own = set() if kind.__abstractmethods__ else {kind.__name__}
        return own.union(*map(concrete, kind.__subclasses__()))

    assert concrete(Result) == set(RESULTS)


def test_a_fit_has_draws_only_after_chains():
    with pytest.raises(EmpiricsError, match="No chains were run"):
        recurrent(0).save("draws.nc")
    fit = recurrent(40)
    assert dict(fit.draws.sizes) == {"chain": 1, "draw": 40}
    assert fit.parameters["mean"][0] == pytest.approx(float(fit.draws["productivity_sd"].mean()))
    assert any("not converged" in caution for caution in fit.cautions())


def test_paths_need_a_name_only_where_there_is_a_choice():
    both = MsOlg().impulse_responses(3)
    with pytest.raises(EmpiricsError, match="Name the regime, one of: high_finance, low_finance"):
        both.paths()
    low = both.paths(regime="low_finance")
    assert list(low["gdp"]) == list(both.estimate.loc["low_finance", "policy", "gdp"].values)
    assert both.select(variables=["gdp"], horizon=0).paths(regime="low_finance").shape == (1, 1)


@pytest.mark.parametrize("variables", [None, ["gdp"]])
def test_a_shock_never_takes_the_label_of_a_variable_of_its_name(variables):
    names = {"shocks": ["rate", "news"], "variables": ["gdp", "rate"]}
    drawn = Responses.from_arrays(np.ones((2, 2, 3)), **names)
    labels = {"rate": "Three-month bill", "news": "News about TFP"}
    titles = [drawn.plot(each, labels, variables=variables).get_suptitle() for each in drawn.shocks]
    assert [title.partition(": ")[2] for title in titles] == ["Rate", "News about TFP"]


def test_models_and_their_outputs_introduce_themselves():
    model = MsOlg(phi=0.02)
    assert repr(model) == "MsOlg(pledgeable_share=0.02)"
    assert "regimes: high_finance, low_finance" in repr(model.impulse_responses())
    assert repr(model.simulate(30)).startswith("<Simulation of 30 periods: gdp, dividend")


def test_a_horizon_short_of_the_scale_is_refused():
    with pytest.raises(EmpiricsError, match="at horizon 10, but these responses end at 8"):
        compare(MODEL, responses(), horizon=8)
