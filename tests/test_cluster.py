"""A real scheduler and two worker processes on loopback."""

import socket

import pandas as pd
import pytest

from empirics import on_cluster
from empirics.comparison import match_responses, recover
from empirics.structural import GuerronHiranoJinnai, MiaoWangXu
from empirics.switching import SwitchingSVAR
from empirics.var import BubbleVAR, sweep
from tests.simulated import bubble_economy, switching_economy

distributed = pytest.importorskip("distributed")


@pytest.mark.filterwarnings("ignore::empirics.errors.ConvergenceWarning")
def test_a_cluster_gives_the_local_numbers_though_a_worker_is_killed(tmp_path):
    svar, var = (
        SwitchingSVAR(switching_economy()[0], "3v2c-q", lags=1),
        BubbleVAR(bubble_economy()[0]),
    )

    sample = GuerronHiranoJinnai().simulate(40).panel
    observed = pd.DataFrame({"gdp_growth": sample["gdp"].diff(), "stock_ratio": sample["price"]})

    def work(progress=None, checkpoint=None):
        fitted = svar.fit(800, effort=0.02, progress=progress, checkpoint=checkpoint)
        ends = pd.period_range("1990Q1", "2009Q4", freq="Q")
        bands = var.fit(200)
        free = {"collateral": (0.1, 0.99)}  # The top of this range has no equilibrium.
        match = match_responses(MiaoWangXu(), bands.responses, free, horizon=12, starts=2)
        assert match.failures
        return [
            match.estimates.assign(tried=match.evaluations, failed=match.failures),
            GuerronHiranoJinnai().fit(observed, draws=40, chains=2).parameters,
            fitted.probabilities,
            fitted.mdd,
            bands.tables()["irf"],
            sweep(var, ends=ends),
            recover(MiaoWangXu(), 6).samples,
        ]

    expected = work()
    options = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "local_directory": tmp_path / "dask",
    }
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, scheduler_port=0, **options
    ) as cluster:
        victim = cluster.workers[0].process.process

        def kill(stage, done, total):
            if stage.startswith("Tempering") and done == 1:
                victim.kill()

        with on_cluster(cluster.scheduler_address):
            found = work(kill, tmp_path / "chains")
        assert victim.exitcode and cluster.scheduler.transition_counter > 300
    for ours, theirs in zip(found, expected, strict=True):
        pd.testing.assert_frame_equal(ours, theirs, check_exact=True)


def test_an_unreachable_scheduler_is_a_clear_error(bubbles, monkeypatch):
    monkeypatch.setattr("empirics.core.parallel._CONNECT_SECONDS", 0.5)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        assert (
            f"{address} cannot be reached"
            in bubbles("shocks", "--scheduler", address, status=2).stderr
        )
