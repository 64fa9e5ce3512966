import json
import os

import numpy as np
import pandas as pd
import pytest

from empirics.plots.series import Chart, plot_series
from studies.inputs.options import StudyError
from studies.report import Report, folder, write

NAME = r"<b>price</b> in $ per $\bad{ [red]"


def report(table="first"):
    made = Report("test", NAME, findings=[NAME], headline={"x": np.nan, "y": np.int64(2)})
    made.table(table, pd.DataFrame({"=1+1": ["@cmd", "-2+3"], NAME: [-1.5, 2]}), NAME)
    made.figure(
        "figure", plot_series([Chart(NAME, "$", pd.DataFrame({NAME: [1, 2], "_b": [2, 1]}))]), NAME
    )
    return made


def contents(path):
    return {p.relative_to(path): p.read_bytes() for p in path.rglob("*") if p.is_file()}


def test_users_text_stays_text_everywhere(tmp_path):
    page = write(report(), tmp_path).read_text()
    assert "<b>" not in page and "&lt;b&gt;price" in page
    assert (tmp_path / "tables/first.csv").read_text().splitlines()[1:] == [
        "'@cmd,-1.5",
        "'-2+3,2.0",
    ]
    assert (tmp_path / "tables/first.csv").read_text().startswith("'=1+1")
    assert r"\$\textbackslash{}bad\{" in (tmp_path / "tables/first.tex").read_text()
    assert (tmp_path / "figures/figure.pdf").read_bytes().startswith(b"%PDF")
    results = json.loads((tmp_path / "results.json").read_text(), parse_constant=pytest.fail)
    assert results["format_version"] == 1 and results["headline"] == {"x": None, "y": 2}


def test_a_new_report_replaces_only_its_own_files(tmp_path):
    write(report(), tmp_path / "out")
    for path in (tmp_path / "out/tables/mine.csv", tmp_path / "outside.txt"):
        path.write_text("mine")
    manifest = json.loads((tmp_path / "out/results.json").read_text())
    (tmp_path / "out/results.json").write_text(
        json.dumps({"files": [*manifest["files"], "../outside.txt"]})
    )
    write(report("second"), tmp_path / "out")
    assert sorted(p.name for p in (tmp_path / "out/tables").glob("*.csv")) == [
        "mine.csv",
        "second.csv",
    ]
    assert (tmp_path / "outside.txt").exists()


@pytest.mark.parametrize("moves", [0, 3, 8])
def test_an_interruption_at_any_point_leaves_the_earlier_report_whole(tmp_path, monkeypatch, moves):
    write(report(), tmp_path)
    before, count, replace = contents(tmp_path), iter(range(99)), os.replace

    def interrupted(source, target):
        if next(count) == moves:
            raise KeyboardInterrupt
        replace(source, target)

    monkeypatch.setattr(folder.os, "replace", interrupted)
    with pytest.raises(KeyboardInterrupt):
        write(report("second"), tmp_path)
    assert contents(tmp_path) == before


def test_an_unusable_folder_is_refused_before_the_work(tmp_path):
    (tmp_path / "file").write_text("")
    with pytest.raises(StudyError, match="Cannot write"):
        folder.check_writable(tmp_path / "file/out")
