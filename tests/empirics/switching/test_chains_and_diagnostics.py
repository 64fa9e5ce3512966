"""What every sampler shares: diagnostics, checkpoints, and keeping compiled code."""

import errno
import importlib.util
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numba.core import caching

from empirics.bayes.chains import Checkpoint
from empirics.bayes.diagnostics import diagnose
from empirics.core import compiled
from empirics.errors import EmpiricsError


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.integers(2, 4), st.integers(60, 301), st.floats(-0.8, 0.9), st.booleans(), st.integers(0))
def test_diagnostics_equal_arviz(chains, length, persistence, ties, seed):
    from arviz_stats.base import array_stats

    values = np.random.default_rng(seed).standard_t(4, (chains, length))
    for t in range(1, length):
        values[:, t] += persistence * values[:, t - 1]
    values = values.round() if ties else values
    table = diagnose({"still": 0 * values, "moving": values}).set_index("parameter")
    assert list(table.index) == ["moving"]
    assert table["r_hat"].item() == pytest.approx(float(array_stats.rhat(values)), rel=1e-6)
    assert table["ess"].item() == pytest.approx(float(array_stats.ess(values)), rel=1e-3)


def _full_disk(*_, **__):
    raise OSError(errno.ENOSPC, "No space left on device")


def test_a_full_disk_stops_the_checkpoints_and_not_the_run(tmp_path, monkeypatch):
    saved = Checkpoint(tmp_path, {"seed": np.int64(1)})
    saved.remember("early", lambda: {"x": np.ones(2)})
    monkeypatch.setattr(np, "savez", _full_disk)
    with pytest.warns(UserWarning, match="No space left") as raised:
        pieces = saved.remember_each("late", lambda i: {"x": np.full(2, i)}, 3, jobs=1)
    assert len(raised) == 1 and [piece["x"][0] for piece in pieces] == [0, 1, 2]
    assert sorted(path.name for path in tmp_path.iterdir()) == ["early.npz", "run.json"]
    with pytest.raises(EmpiricsError, match="choose another folder"):
        Checkpoint(tmp_path / "run.json" / "below a file", {})


@pytest.fixture
def fresh_kernel(tmp_path, monkeypatch):
    """Import a module with one kernel, as a new process would."""
    path = tmp_path / "doubling.py"
    path.write_text("from empirics.core.compiled import kernel\n@kernel\ndef twice(x): return 2*x")
    compiled._say_not_kept.cache_clear()

    def load():
        spec = importlib.util.spec_from_file_location("doubling", path)
        module = importlib.util.module_from_spec(spec)
        monkeypatch.setitem(sys.modules, "doubling", module)
        spec.loader.exec_module(module)
        return module.twice

    return load


def test_kernels_run_without_a_writable_folder(fresh_kernel, monkeypatch):
    monkeypatch.setattr(caching._CacheLocator, "ensure_cache_path", _full_disk)
    with pytest.warns(UserWarning, match="NUMBA_CACHE_DIR"):
        assert fresh_kernel()(2) == 4


def test_kernels_run_if_their_code_cannot_be_saved(fresh_kernel, monkeypatch):
    monkeypatch.setattr(caching.IndexDataCacheFile, "save", _full_disk)
    with pytest.warns(UserWarning, match="NUMBA_CACHE_DIR"):
        assert fresh_kernel()(2) == 4


def test_an_unreadable_index_of_compiled_code_is_replaced(fresh_kernel):
    first = fresh_kernel()
    first(2)
    (index,) = Path(first.stats.cache_path).glob("*.nbi")
    index.write_bytes(index.read_bytes().replace(b"numba.core.types", b"numba.core.typos"))
    assert fresh_kernel()(2) == 4
    third = fresh_kernel()
    assert third(2) == 4 and sum(third.stats.cache_hits.values()) == 1
