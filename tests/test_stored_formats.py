"""Files that released versions wrote must keep opening. Never regenerate those in stored/."""

import json
import shutil
import threading
import tomllib
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from data_sources import cache as disk_cache
from data_sources import open_source
from empirics.plots import painter
from empirics.structural import MiaoWangXu
from empirics.switching import Chain, Regimes, Switching, SwitchingSVAR

STORED = Path(__file__).parent / "stored"
FROZEN = STORED / "frozen-1"
ROUNDING = {"rel": 1e-6, "abs": 1e-8}
"""How far a number may move between processors and versions of the libraries."""

pytestmark = pytest.mark.filterwarnings("ignore::empirics.errors.ConvergenceWarning")


@pytest.fixture(autouse=True)
def _no_drawing(monkeypatch):
    """Rendering figures takes most of a command's time, and other tests look at them."""
    monkeypatch.setattr(painter, "paint", lambda _: painter.Images(b"", b""))


def read_record(folder):
    return json.loads(Path(folder, "results.json").read_text("utf-8"))


def leaves(tree, path=""):
    """Flatten nested dictionaries and lists into one dictionary by path."""
    if not isinstance(tree, dict | list) or tree == []:
        return {path: tree}
    branches = tree.items() if isinstance(tree, dict) else enumerate(tree)
    return {k: v for key, branch in branches for k, v in leaves(branch, f"{path}/{key}").items()}


def assert_holds(now, then):
    """Every value recorded then is there now. Later releases may add keys."""
    now = leaves(now)
    for path, value in leaves(then).items():
        expected = pytest.approx(value, **ROUNDING) if isinstance(value, float) else value
        assert now.get(path, "missing") == expected, path


def test_draws_of_format_1_load_whole():
    result = Regimes.load(STORED / "draws-1.nc")
    assert result.model.switching.name == "3v2c-q" and result._posterior.chains == 2
    assert result.probabilities["high_finance"]["1961Q1":"1964Q4"].min() > 0.9
    impact = result.responses.estimate.sel(shock="policy", variable="price", horizon=0)
    assert impact.sel(regime="low_finance") == pytest.approx(-5, abs=1.5)
    assert all(len(table) for table in result.tables().values())


def test_results_and_the_spec_of_format_1_repeat(bubbles):
    bubbles("repeat", STORED / "results-1.json", "--data", "bundled")
    statistics = pd.read_csv("reports/repeat/tables/explosive.csv").set_index("statistic")
    assert statistics["value"]["gsadf"] == pytest.approx(4.3053084, abs=1e-6)


def test_a_cache_entry_of_format_1_loads():
    shutil.copy(STORED / "cache-1.zip", disk_cache._path("key"))
    assert disk_cache.load("key").content == b"observation_date,X\n2000-01-01,1\n"


def test_a_frozen_folder_of_format_1_reads_as_its_manifest_says():
    source = open_source(FROZEN)
    for recorded in json.loads((FROZEN / "sources.json").read_text("utf-8"))["series"]:
        keys = ("series", "sha256", "frequency", "first", "last")
        assert_holds(source.get(recorded["series"]).origin(), {key: recorded[key] for key in keys})
    for name in ("GDPC1", "GDPDEF", "TB3MS"):
        assert list(source.get(name).values) == list(pd.read_csv(FROZEN / f"{name}.csv")[name])


def test_a_fetch_knows_the_files_of_a_frozen_folder_of_format_1_as_its_own(bubbles, monkeypatch):
    shutil.copytree(FROZEN, "frozen")
    reply = Path("mirror/fred.stlouisfed.org/graph/fredgraph.csv")
    reply.parent.mkdir(parents=True)
    reply.write_text((FROZEN / "GDPC1.csv").read_text() + "2015-01-01,9000.0\n")
    handler = partial(SimpleHTTPRequestHandler, directory="mirror")
    with HTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setenv("BUBBLES_MIRROR", f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setenv("NO_PROXY", "127.0.0.1")
        bubbles("data", "fetch", "GDPC1", "--to", "frozen")
        server.shutdown()
    source = open_source("frozen")
    assert source.get("GDPC1").values["2015Q1"] == 9000
    assert source.get("TB3MS").values.equals(open_source(FROZEN).get("TB3MS").values)


def run_spec(bubbles, study):
    """Run a stored spec on the frozen folder. Return its settings and the run's record."""
    spec = STORED / f"{study}-1.toml"
    bubbles(study, "--spec", spec, "--data", FROZEN, "--jobs", 1, "--out", "out")
    return tomllib.loads(spec.read_text("utf-8"))["settings"], read_record("out")


def test_a_spec_of_shocks_of_format_1_gives_release_1s_estimates(bubbles):
    stated, record = run_spec(bubbles, "shocks")
    assert_holds(record["settings"], stated | {"start": "2000Q2", "end": "2014Q4"})
    headline = {
        "gap_peak": "2002Q2",
        "gap_latest": 0.95694264,
        "bubble_shares": {"gdp": 0.05854598, "gap": 0.64871099},
        "bubble_impact": {"gdp": 0.0, "price": 3.97024312},
    }
    assert_holds(record["headline"], headline)
    first_row = [-0.5375, 830.203021, 300.607465, 601.897858, 0.53856736]
    panel = pd.read_csv("out/tables/panel.csv", index_col="date")
    assert list(panel.loc["2000Q2"]) == pytest.approx(first_row, **ROUNDING)


def test_a_spec_of_regimes_of_format_1_gives_release_1s_evidence(bubbles):
    stated, record = run_spec(bubbles, "regimes")
    stated["model"] = stated.pop("custom")["mine"]
    stated["exclusions"] = [list(each.values()) for each in stated["exclusions"]]
    assert_holds(record["settings"], stated | {"start": "2000Q2", "end": "2014Q2"})
    # These are simulated, and later releases may draw other random numbers.
    evidence = {"mine": -273.9, "linear": -276.6}
    assert record["headline"]["log_mdd"] == pytest.approx(evidence, abs=2.5)


def repeat(bubbles, study):
    """Repeat a part of ``bubbles run``, on its inputs and settings. Return both headlines."""
    bubbles("repeat", STORED / "run-1" / study, "--jobs", 1, "--out", "out")
    now, then = read_record("out"), read_record(STORED / "run-1" / study)
    hashes = [{each["series"]: each["sha256"] for each in r["inputs"]} for r in (now, then)]
    assert hashes[0] == hashes[1]
    # These two say how the run was asked for. A later release may have to ask differently.
    del then["settings"]["command"], then["settings"]["recipes"]
    assert_holds(now["settings"], then["settings"])
    return now["headline"], then["headline"]


def test_the_shocks_of_a_run_of_release_1_repeat(bubbles):
    assert_holds(*repeat(bubbles, "shocks"))


def test_the_regimes_of_a_run_of_release_1_repeat_up_to_the_samplers_noise(bubbles):
    """Later releases may draw other random numbers, and 400 draws are far from convergence."""
    now, then = repeat(bubbles, "regimes")
    assert leaves(then).keys() <= leaves(now).keys()
    assert now["log_mdd"] == pytest.approx(then["log_mdd"], abs=25)
    assert now["mode_log_posterior"] == pytest.approx(then["mode_log_posterior"], abs=25)
    assert now["regime_shares"] == pytest.approx(then["regime_shares"], abs=0.25)


def unpack_and_mark(name, folder, **marks):
    """Unpack a checkpoint, and overwrite some draws of the first chain's first block.

    A restart from the same seed would give the same draws, so only a mark tells it from resuming.
    """
    shutil.unpack_archive(STORED / f"checkpoint-{name}-1.zip", folder)
    block = folder / "checkpoint/block0-0.npz"
    with np.load(block) as stored:
        arrays = dict(stored)
    for key, mark in marks.items():
        arrays[key][:] = mark
    np.savez(block, **arrays)
    return pd.read_csv(folder / "panel.csv"), folder / "checkpoint"


def written_at(folder):
    return {piece.name: piece.stat().st_mtime_ns for piece in folder.glob("*.npz")}


def test_a_checkpoint_of_the_switching_svar_of_format_1_resumes(tmp_path):
    mark = np.array([[0.75, 0.25], [0.25, 0.75]])  # The same however the regimes are labelled.
    panel, checkpoint = unpack_and_mark("switching", tmp_path, transitions=mark)
    finished = written_at(checkpoint)

    model = SwitchingSVAR(panel, Switching(2, [Chain(["price"])]), lags=1)
    result = model.fit(200, chains=2, effort=0.02, jobs=1, checkpoint=checkpoint)

    result.save(tmp_path / "draws.nc")
    transitions = xr.load_dataset(tmp_path / "draws.nc", group="posterior")["transitions"].values
    marked = np.isclose(transitions, mark).all(axis=(2, 3, 4))
    assert marked.shape == (2, 100) and marked[0, :5].all() and marked.sum() == 5
    assert finished.items() < written_at(checkpoint).items()
    assert result.mode_log_posterior == pytest.approx(-146.830940, **ROUNDING)


def test_a_checkpoint_of_metropolis_chains_of_format_1_resumes(tmp_path):
    panel, checkpoint = unpack_and_mark("metropolis", tmp_path, free=0)  # The logit of one half.
    finished = written_at(checkpoint)

    model = MiaoWangXu()
    fixed = [p.name for p in model.parameters[10:] if p.name != "habit"]  # Table 2's rest.
    settings = {"draws": 400, "chains": 2, "means": "sample", "fixed": fixed, "random_starts": 0}
    result = model.fit(panel, **settings, jobs=1, checkpoint=checkpoint)

    marked = result.draws["habit"].values == 0.5
    assert marked.shape == (2, 200) and marked[0, :10].all() and marked.sum() == 10
    assert finished.items() < written_at(checkpoint).items()
    assert result.parameters["mode"].item() == pytest.approx(0.462006, abs=1e-6)
