"""The manual's examples, run as they are written."""

import re
import shlex
from pathlib import Path

import pandas as pd
import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


@pytest.mark.filterwarnings(
    "ignore::empirics.errors.ConvergenceWarning", "ignore:.*(bundled data|Not dated|Stand-in)"
)
@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.stem)
def test_examples_run(page, bubbles, tmp_path):
    """Blocks run in order. One that starts with "# Save as NAME" is saved; console ones are run."""
    namespace = {"__name__": "example"}
    for language, code in re.findall(
        r"^```(python|toml|console)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S
    ):
        if saved := re.match(r"# Save as (\S+)", code):
            (tmp_path / saved[1]).write_text(code, encoding="utf-8")
        elif language == "python":
            exec(compile(code, str(page), "exec"), namespace)
        elif language == "console":
            for line in re.findall(r"^\$ bubbles (.*)", code, re.M):
                assert bubbles(*shlex.split(line)).stdout


def test_every_command_in_the_manual_parses():
    import typer

    from studies.cli import app

    lines = [
        line
        for page in PAGES
        for code in blocks(page, "sh")
        for line in re.findall(r"^bubbles (.*)", code, re.M)
    ]
    assert len(lines) > 30
    for line in lines:
        command, words = typer.main.get_command(app), shlex.split(line, comments=True)
        while hasattr(command, "commands"):
            command = command.commands[words.pop(0)]
        command.make_context("bubbles", words)


def test_links_lead_somewhere_and_every_page_is_listed():
    linked = set()
    for page in [*PAGES, ROOT / "reports/README.md"]:
        for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text("utf-8")):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"
            linked.add((page.parent / target).resolve())
    assert set(PAGES[1:]) <= linked


def test_the_housing_spec_runs_on_freds_series(shared, tmp_path):
    from empirics.var import BubbleVAR
    from studies import load_panel

    (tmp_path / "spec.toml").write_text(
        blocks(ROOT / "docs/tutorials/another-asset.md", "toml")[-1]
    )
    with pytest.warns(UserWarning, match="starts in 1983Q1"):
        panel = load_panel(data=shared / "data", spec=tmp_path / "spec.toml")
    assert str(BubbleVAR(panel).fit(0).decomposition["gap"].idxmax()) == "1984Q1"


def test_the_published_counts_are_those_of_the_scorecard():
    page, card = (
        (ROOT / "reports/README.md").read_text("utf-8"),
        pd.read_csv(ROOT / "reports/scorecard.csv"),
    )
    counts = pd.crosstab(card["paper"], card["verdict"].mask(card["fitted"], "fitted"))
    for paper, row in counts[["reproduced", "differs", "needs data", "fitted"]].iterrows():
        assert f"| `{paper}` | {' | '.join(map(str, row))} |" in page
