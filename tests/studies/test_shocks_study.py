import pandas as pd
import pytest

from empirics.var import BubbleVAR
from studies.inputs.options import Options
from studies.shocks import _fragility
from studies.shocks.command import study
from tests.simulated import ratio_economy


def test_the_verdicts_count_the_specifications_in_which_each_conclusion_holds():
    peak = pd.Period("2000Q3")
    table = pd.DataFrame(dict.fromkeys(_fragility._CHOICES, 1), range(10)).assign(
        lags=[2] * 8 + [6] * 2,
        gap_peak=[peak + step for step in (0, 4, -4, 0, 0, 0, 0, 0, 5, -9)],
        gap_share=[0.7] * 9 + [0.4],
        price_impact=1.0,
        gdp_response=[-1.0] * 3 + [1.0] * 7,
        gdp_share=[0.6, 0.31, 0.29] + [0.0] * 7,
    )
    verdicts = _fragility._verdicts(table, table.iloc[0], 4)
    assert verdicts[["conclusion", "share_holding", "survives"]].to_numpy().tolist() == [
        ["the gap peaks within a year of 2000Q3", 0.8, False],
        ["the shock explains most of the gap", 0.9, True],
        ["the shock raises the price on impact", 1.0, True],
        ["the shock lowers GDP after two years", 0.3, False],
        ["the shock explains over 30% of GDP", 0.2, False],
    ]
    assert list(verdicts["weakest_with"][:3]) == ["6 lags (0%)", "6 lags (50%)", ""]


def test_the_report_shows_both_forms_and_carries_the_gap_to_the_last_date(tmp_path):
    panel = ratio_economy()[0].rename(columns={"gdp": "output"})
    panel.to_csv(tmp_path / "own.csv")
    variables = "".join(f'{name} = {{source = "own.csv:{name}"}}\n' for name in panel)
    settings = 'form = "ratio"\nlags = 2\noutput = "output"\nreal_rate = "none"\nthreshold = 15'
    (tmp_path / "spec.toml").write_text(
        f'end = "1999Q4"\n[variables]\n{variables}[settings]\n{settings}'
    )
    report = study(Options(spec=tmp_path / "spec.toml", draws=40, jobs=1))

    same = {"lags": 2, "output": "output", "real_rate": None, "threshold": 15}
    forms = report.tables["forms"].set_index(["form", "measure"])["value"]
    for form in ("levels", "ratio"):
        direct = BubbleVAR(panel.loc[:"1999Q4"], form=form, **same).fit(40)
        assert forms[form, "gap_last"] == pytest.approx(direct.gap.iloc[-1])
        assert forms[form, "gdp_share"] == pytest.approx(direct.headline_measures()["gdp_share"][0])
    pd.testing.assert_frame_equal(report.tables["episodes"], direct.episodes)
    whole = BubbleVAR(panel, form="ratio", **same).fit(0).gap
    assert report.headline["latest"]["date"] == whole.index[-1]
    assert report.headline["latest"]["gap"] == pytest.approx(whole.iloc[-1])
    assert report.findings[0].startswith("In both forms") and "Output" in report.findings[1]
