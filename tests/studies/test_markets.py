import json
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from empirics.var import BubbleVAR
from studies.inputs.options import Options
from studies.markets import published
from studies.markets._gap import gap_in_real_time
from studies.markets._plan import MarketSettings, Plan
from studies.markets.command import study
from studies.report import folder

ROOT = Path(__file__).parents[2]
YEARS = pd.period_range("1960", "2019", freq="Y", name="date")
ODD = "<b>&amp;x"
SPEC = f"""
markets = ["JPN", "ESP", "USA", "{ODD}", "GBR"]
frequency = "annual"
variables.price.source = "m.csv:{{market}} price"
variables.dividend = {{ source = "m.csv:{{market}} dividend", optional = true }}
checks.credit.source = "m.csv:{{market}} credit"
checks.sector_credit.source = "m.csv:{{market}} credit"
[settings]
discount = "yield"
warm_up = 25
crises = "m.csv:{{market}} crisis"
"""


def simulated(seed):
    """Four markets whose price swings around the dividend's. The spec's fifth is absent."""
    rng, columns = np.random.default_rng(seed), {}
    for market in ("JPN", "ESP", "USA", ODD):
        dividend, credit = 3 * rng.standard_normal((2, len(YEARS))).cumsum(axis=1)
        swing = lfilter([20], [1, -0.8], rng.standard_normal(len(YEARS)))
        columns |= {
            f"{market} price": 620 + dividend + swing,
            f"{market} dividend": 300 + dividend,
            f"{market} credit": 100 + credit,
            f"{market} crisis": (rng.random(len(YEARS)) < 0.1).astype(int),
        }
    return pd.DataFrame(columns, YEARS)


def run(where, data, record=True, **options):
    where.mkdir(exist_ok=True)
    data.to_csv(where / "m.csv")
    (where / "s.toml").write_text(SPEC)
    return study(Options(spec=where / "s.toml", draws=40, **{"jobs": 1} | options), record=record)


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    return run(tmp_path_factory.mktemp("markets"), simulated(0))


def test_a_market_that_fails_is_shown_and_the_rest_go_on(report):
    table = report.tables["markets"]
    assert list(table)[:6] == ["market", "signal", "date", "value", "threshold", "state"]
    assert set(table["market"]) == {"JPN", "ESP", "USA", ODD}
    assert table.groupby("market")["signal"].nunique().eq(8).all()
    assert report.headline["failed"] == ["GBR"]
    assert any(text.startswith("Failed: United Kingdom") for text in report.cautions)
    assert report.tables["latest"].query("signal == 'gap'")["value"].is_monotonic_decreasing
    scores = report.tables["record"]
    assert list(scores)[:6] == ["signal", "outcome", "auc", "lower", "upper", "readings"]
    assert scores.set_index(["signal", "outcome"]).loc[("valuation", "bust"), "lower"] > 0.5


def test_the_command_replays_with_record_and_repeats(bubbles, tmp_path):
    simulated(0).to_csv("m.csv")
    Path("s.toml").write_text(SPEC)
    arguments = ["--spec", "s.toml", "--market", "JPN,ESP", "--record", "--draws", 20, "--jobs", 1]
    bubbles("markets", *arguments)
    assert len(pd.read_csv("reports/markets/tables/record.csv")) > 10
    assert "identical" in bubbles("repeat", "reports/markets", "--jobs", 1).stdout


def test_a_market_whose_units_change_is_neither_ranked_nor_named(shared):
    """In the provider's file, Portugal's dividend yield falls a hundredfold in 2016."""
    options = Options(data=str(shared / "markets/jst"), draws=20, jobs=1)
    report = study(options, "jst-equity", ["PRT", "SWE", "JPN", "CAN"])
    assert list(report.tables["latest"]["market"].unique()) == ["SWE", "JPN", "PRT"]
    gap = report.headline["gap"]["SWE"]
    assert f"in 1 of 2 markets: Sweden (+{np.expm1(gap / 100):.0%})." in report.findings[0]
    assert any(
        text.endswith("other markets, but not jst:CAN.eq_capgain.") for text in report.cautions
    )


def until(table, year):
    rows = table[table["date"] <= pd.Period(year)]
    return rows.set_index(["market", "signal", "date"]).sort_index()


def test_later_data_change_no_earlier_reading(report, tmp_path):
    other = pd.concat([simulated(0).loc[:"2012"], simulated(1).loc["2013":"2017"]])
    replay, changed = report.tables["replay"], run(tmp_path, other, jobs=2).tables["replay"]
    assert until(replay, "2012").index.unique("signal").nunique() == 10
    pd.testing.assert_frame_equal(until(changed, "2012"), until(replay, "2012"), rtol=1e-9)
    assert not np.isclose(
        *(each.query("date == '2013'")["value"] for each in (replay, changed))
    ).any()


@pytest.mark.parametrize("settings", [{}, {"discount": "yield", "exclude": ["1970"], "lags": 1}])
def test_the_replayed_gap_is_that_of_a_fresh_fit_at_each_date(settings):
    panel = simulated(0)[["USA price", "USA dividend"]].set_axis(["price", "dividend"], axis=1)
    gaps = gap_in_real_time(panel, Plan(MarketSettings(warm_up=25, **settings), 1, 20, 0))
    for year in ("1984", "2000", "2019"):
        fresh = BubbleVAR(panel.loc[:year], form="ratio", real_rate=None, **settings).fit(0)
        assert gaps[year] == pytest.approx(fresh.gap.iloc[-1], abs=1e-8)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ([], "either --spec FILE or one of the names bis, dallasfed"),
        (["jst"], "jst-equity"),
        (["bis", "--market", "Atlantis"], "no market 'Atlantis'"),
        (["bis", "--market", "japan"], "No market could be read. Japan: .* --data"),
    ],
)
def test_refusals_name_the_way_out(bubbles, arguments, words):
    assert re.search(words, " ".join(bubbles("markets", *arguments, status=2).stderr.split()))


def peak(report, market):
    gaps = report.tables["markets"].query("signal == 'gap' and market == @market")
    return gaps.loc[gaps["value"].idxmax(), "date"].year


def test_japans_stocks_peak_in_1989_and_american_houses_in_2006(shared):
    options = Options(data=str(shared / "markets/jst"), draws=20, jobs=1)
    assert peak(study(options, "jst-equity", ["JPN"]), "JPN") == 1989
    assert peak(study(options, "jst-housing", ["USA"]), "USA") == 2006


def test_the_shipped_summary_is_the_published_record():
    whole = pd.read_csv(ROOT / "reports/record.csv").set_index(["study", "signal", "outcome"])
    for asset, name in published.STUDIES.items():
        summary = published.published_record(asset).drop(columns="study")
        pd.testing.assert_frame_equal(summary, whole.loc[name, list(summary)])


@pytest.mark.slow
def test_the_published_record_still_reproduces(shared):
    options = Options(data=str(shared / "markets/jst"), jobs=1)
    scores = study(options, "jst-equity", record=True).tables["record"]
    stored = published.published_record("stocks")
    columns = ["auc", "lower", "upper", "readings", "hit_rate", "false_alarm_rate"]
    np.testing.assert_allclose(scores[columns], stored[columns], atol=0.002)


PROBE = """<script>addEventListener("load", () => {
  const all = (query) => [...document.querySelectorAll(`#markets ${query}`)], seen = {};
  const cells = () => all(".heat rect").map((cell) => cell.outerHTML).join();
  seen.rows = all(".heat g").length;
  const before = cells();
  all(".choices button").find((button) => button.value === "bsadf").click();
  seen.switches = cells() !== before;
  const box = all(".heat")[0].getBoundingClientRect();
  all(".heat g")[0].dispatchEvent(new PointerEvent("pointermove", {clientX: box.right - 40}));
  seen.readout = all(".readout")[0].textContent.includes("against a threshold");
  seen.charts = all("td a").map((link) => {
    link.click();
    const drawn = all("dialog polyline").filter((line) => line.getBBox().width > 50).length;
    const isRight = all("dialog")[0].open && all("dialog h3")[0].textContent === link.textContent;
    all("dialog")[0].close();
    return isRight && drawn;
  });
  seen.failed = all("tr.failed").length;
  seen.markup = all("b").length;
  seen.local = performance.getEntriesByType("resource").length === 0;
  seen.fits = document.documentElement.scrollWidth <= innerWidth;
  document.title = JSON.stringify(seen);
});</script>"""


@pytest.mark.slow
def test_the_page_works_offline_in_chromium(report, tmp_path):
    browser = shutil.which("chromium") or pytest.skip("Chromium is not installed")
    page = folder.write(report, tmp_path / "report")
    page.write_text(page.read_text("utf-8").replace("</body>", f"{PROBE}</body>"), "utf-8")
    flags = """--headless --no-sandbox --disable-gpu --disable-background-networking
        --enable-logging=stderr --window-size=500,900 --dump-dom"""
    offline = ["--host-resolver-rules=MAP * ~NOTFOUND", f"--user-data-dir={tmp_path / 'profile'}"]
    command = [browser, *flags.split(), *offline, page.as_uri()]
    opened = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert ":CONSOLE" not in opened.stderr
    assert json.loads(re.search("<title>(.*?)</title>", opened.stdout)[1]) == {
        "rows": 4,
        "switches": True,
        "readout": True,
        "charts": [11] * 4,  # The price, and five signals with their thresholds.
        "failed": 1,
        "markup": 0,
        "local": True,
        "fits": True,
    }
