import os
import shutil
import subprocess

import pandas as pd
import pytest

from empirics.core.latex import as_latex
from empirics.var import BubbleVAR
from studies.inputs.options import Options
from studies.report import folder
from studies.shocks.command import study
from tests.simulated import bubble_economy

RESULT = BubbleVAR(bubble_economy()[0]).fit(20)


def test_a_table_by_horizon_keeps_a_few_and_has_a_caption_and_notes():
    text = RESULT.to_latex("irf")
    assert text.count(" \\\\\n") == 1 + 3 * 8 * 4
    assert r"\caption{Impulse responses" in text and "Notes: " in text and "Horizon &" in text
    assert RESULT.to_latex("fevd", horizons=[0, 40]).count(" \\\\\n") == 1 + 3 * 8 * 2


@pytest.mark.slow
def test_tables_compile_with_booktabs_alone_and_fit_the_page(tmp_path):
    if not shutil.which("pdflatex"):
        (pytest.fail if os.environ.get("BUBBLES_REQUIRE_ALL") else pytest.skip)("needs pdflatex")
    report = study(Options(draws=20))
    awkward = pd.DataFrame({"Λ × σ² ≥ ρ₁ & 5% of $x_{y}": ["[a] ~ \\b #1 – ε → ∞"], "n": [-1.5]})
    tables = [
        as_latex(awkward, "The discount factor Λ", ["β ± 1"]),
        RESULT.to_latex("irf", horizons=0),
        RESULT.to_latex("diagnostics"),
        *(folder._for_paper(block, report) for block in report.blocks if block.kind == "table"),
    ]
    body = "\\clearpage\n".join([*tables, rf"\begin{{table}}{tables[0]}\end{{table}}"])
    preamble = r"\documentclass{article}\usepackage{booktabs}"
    (tmp_path / "all.tex").write_text(
        f"{preamble}\\begin{{document}}\n{body}\\end{{document}}", encoding="utf-8"
    )
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "all.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-1500:]
    assert "Overfull \\hbox" not in done.stdout, done.stdout[-3000:]
