"""The numbers and claims of Miao, Wang and Xu (2012) about US data and their estimates."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from data_sources import MissingSeriesError
from empirics.core.cautions import Caution, collecting
from empirics.structural import History, MiaoWangXu, MiaoWangXuFit
from empirics.structural.miao_wang_xu.parameters import RIVALS, VERSIONS
from studies.inputs.options import Options
from studies.inputs.sources import source_of
from studies.models import estimation, scoring
from studies.models.miao_wang_xu import PUBLISHED, _history
from studies.models.miao_wang_xu._data import EstimationData
from studies.models.miao_wang_xu._rivals import growth_from_ist, recovered_rivals
from studies.models.miao_wang_xu._variances import variance_table
from studies.models.scoring import Computed

_SWINGS = {
    "rise_2000": ("1995-01", "2000-08"),
    "fall_2003": ("2000-08", "2003-02"),
    "fall_2009": ("2007-10", "2009-03"),
}


def market_claims(options: Options) -> Computed:
    """Measure section 1's booms and busts in Shiller's real price, if the data hold it."""
    source = source_of(options)
    try:
        real = source.get("shiller:P").values / source.get("shiller:CPI").values
    except MissingSeriesError:
        return {}
    return {
        key: 100 * (real[last] / real[first] - 1)
        for key, (first, last) in _SWINGS.items()
        if first in real.index and last in real.index
    }


def table_3(row: str, moments: pd.DataFrame) -> Computed:
    """Key the moments as the published items are, keeping those that are among them."""
    cells = moments.melt("variable", var_name="statistic").to_numpy()
    return scoring.printed(
        PUBLISHED, {f"{row}_{kind}_{name}": value for name, kind, value in cells}
    )


def rival_tables(rivals: Mapping[str, MiaoWangXu]) -> Computed:
    """Check Tables 3 and 5 for the two rival versions, given by name."""
    paper = scoring.load(PUBLISHED)["table_5"]
    claims: Computed = {}
    credit = {}
    for version, model in rivals.items():
        claims |= table_3(version, model.moments(paper_output=True))
        shares = variance_table(model, paper[version], paper["quarters"])
        credit[version] = shares.loc["investment", "credit"].iloc[1:]
        for name, printed in paper[version].items():
            gaps = shares.loc[name, paper["shocks"]].to_numpy() - printed
            claims[f"table_5_{version}_{name}"] = np.abs(gaps).max()
    return claims | {"table_5_credit": (credit["no_bubble"] > credit["no_sentiment"]).all()}


def _evidence(fits: Mapping[str, MiaoWangXuFit]) -> Computed:
    """Section 6.2's marginal likelihoods."""
    laplace = {version: fit.run.mode.laplace for version, fit in fits.items()}
    ranked = laplace["baseline"] > laplace["no_bubble"] > laplace["no_sentiment"]
    return {f"laplace_{version}": value for version, value in laplace.items()} | {"ranking": ranked}


def _figure_14(data: EstimationData) -> Computed:
    actual = _history.levels(data.panel).diff(4)
    worst = actual.loc["2008":, "investment"].idxmin()
    claims = {}
    for version, alone in growth_from_ist(data).items():
        misfit = (alone - actual).std() > actual.std()
        share = alone.loc[worst, "investment"] / actual.loc[worst, "investment"]
        claims[f"figure_14_{version}_misfit"] = misfit[["investment", "investment_price"]].all()
        claims[f"figure_14_{version}_recession"] = share < 0.5
    return claims


def _growth(panel: pd.DataFrame, history: History) -> Computed:
    """Section 5.2's volatilities, and Figure 9."""
    growth = _history.levels(panel).diff()
    sd = growth.assign(output=(growth["consumption"] + growth["investment"]) / 2).std()
    alone = history.counterfactual("sentiment")["stock_price_growth"]
    parts = history.parts.diff().corrwith(growth["stock_price"])
    return {
        "growth_sd": sd["stock_price"],
        **{f"growth_sd_{name}": sd["stock_price"] / value for name, value in sd.items()},
        "sentiment_alone": alone.corr(panel["stock_price_growth"]) > 0.95,
        "parts_move": parts["bubble"] > 0.5 and parts["fundamental"] < -0.5,
    }


def _episodes(data: EstimationData, history: History) -> Computed:
    """Figures 11 and 12."""
    actual, parts = _history.levels(data.panel).diff(4), _history.yearly_contributions(history)
    alone = 100 * _history.levels(history.counterfactual("sentiment")).diff(4) / actual

    def shares(first: str, last: str) -> pd.DataFrame:
        by_shock, total = parts.loc[first:last], actual.loc[first:last]
        return pd.DataFrame(
            {
                name: by_shock[name].apply(total[name].cov) / total[name].var()
                for name in _history.SHOWN
            }
        )

    both = internet, recession = [shares(*dates) for dates in data.settings.episodes.values()]
    return {f"{name}_{date}": value for (date, name), value in actual.stack().items()} | {
        "investment_trough": actual.loc["2008":, "investment"].min(),
        "consumption_2009": alone.loc["2009Q2", "consumption"],
        "hours_2009": alone.loc["2009Q3", "hours"],
        "episodes_price": all(each["stock_price"]["sentiment"] > 0.9 for each in both),
        "episodes_investment": all(each["investment"]["sentiment"] > 0.5 for each in both),
        "episodes_hours": all(each["hours"].idxmax() == "labor" for each in both),
        "episodes_consumption": (recession - internet)["consumption"]["sentiment"] > 0,
        "internet_tfp": internet["consumption"]["permanent_tfp"] > 0.25,
    }


def _figure_10(data: EstimationData, history: History, seed: int) -> Computed:
    actual, alone = (
        _history.stock_price_shock(panel, data, seed).paths()
        for panel in (data.panel, history.counterfactual("sentiment"))
    )
    real = ["investment", "consumption"]
    claims = {
        f"var_{when}_{name}": 100 * sizes[name] / sizes["stock_price"]
        for when, sizes in {"impact": actual.loc[0], "peak": actual.max()}.items()
        for name in real
    }
    return claims | {
        "var_hours": actual["hours"][0] > 0,
        "var_comparable": (alone.max() / actual.max())[real].between(0.5, 2).all(),
    }


def data_claims(data: EstimationData, options: Options) -> tuple[Computed, list[Caution]]:
    """Estimate the baseline by chains and the rest at their modes. Return any faults too."""
    draws = dict.fromkeys(VERSIONS, 0)
    draws["baseline"] = estimation.chain_draws(options, data.settings.draws)
    with collecting():
        # Table 2's rows say so instead.
        fits = {
            version: MiaoWangXu(version=version).fit(
                data.panel,
                draws=count,
                random_starts=0,
                seed=options.seed,
                jobs=options.jobs,
                progress=options.progress,
            )
            for version, count in draws.items()
        }
    history, table_2 = fits["baseline"].history, fits["baseline"].parameters.set_index("parameter")
    nearest = {
        version: model.at_nearest_peak(data.panel) for version, model in recovered_rivals().items()
    }
    claims = {
        **table_3("data", _history.data_moments(data.panel)),
        **{f"{column}_{name}": value for (name, column), value in table_2.stack().items()},
        **_evidence(fits),
        **scoring.under("nearest", _evidence(fits | nearest)),
        **rival_tables({version: fits[version].model for version in RIVALS}),
        **_growth(data.panel, history),
        **_episodes(data, history),
        **_figure_10(data, history, options.seed),
        **_figure_14(data),
    }
    if (survey := _history.consumer_sentiment(data)) is not None:
        claims["consumer_sentiment"] = history.processes["sentiment"].corr(survey)
    return scoring.printed(PUBLISHED, claims), fits["baseline"].sampling_cautions()
