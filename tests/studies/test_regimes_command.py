"""``bubbles regimes`` on panels other than the paper's."""

from pathlib import Path

import numpy as np
import pandas as pd

from empirics.var import BubbleVAR
from studies.inputs.options import Options
from studies.regimes import command
from tests.simulated import quarters, switching_economy


def test_one_series_gets_dates_forecasts_and_a_check_of_fragility(bubbles):
    slump = np.arange(90) % 30 >= 20
    growth = np.random.default_rng(0).standard_normal(90) + np.where(slump, -4, 4)
    pd.DataFrame({"growth": growth}, quarters(90)).to_csv("growth.csv", index_label="date")
    words = "regimes --panel growth.csv --model 2c-all --draws 200 --chains 1 --effort 0.002"
    bubbles(*words.split(), "--fragility")
    tables = Path("reports/regimes/tables")
    dated = pd.read_csv(tables / "probabilities.csv")["low_growth"] > 0.5
    assert (dated == slump[5:]).mean() > 0.95
    assert pd.read_csv(tables / "fragility.csv")["agreement"].mean() > 0.9
    assert Path("reports/regimes/figures/forecast.png").exists()


def test_the_gaps_dates_follow_the_regimes_and_rest_on_the_real_rate(tmp_path):
    panel = switching_economy()[0]
    panel.insert(1, "inflation", np.random.default_rng(1).normal(0.5, 0.2, len(panel)))
    panel.to_csv(tmp_path / "panel.csv", index_label="date")
    report = command.study(
        Options(panel=tmp_path / "panel.csv", draws=200), ["2v"], chains=1, effort=0.002
    )
    assert list(report.tables["episodes"]["method"].unique()) == ["2v", "gap"]
    real = panel[["dividend", "price"]].assign(real_rate=panel["policy_rate"] - panel["inflation"])
    expected = BubbleVAR(real, form="ratio").fit(1000).overvaluation
    np.testing.assert_allclose(report.tables["overvaluation"]["probability"], expected, atol=0.07)
    assert "bubbly" not in " ".join([report.title, *report.findings]).lower()
