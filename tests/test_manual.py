"""The manual's examples, run as they are written."""

import re
import shlex
from pathlib import Path

import pandas as pd
import pytest

from tests import manual_examples
from tests.manual_examples import agrees

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


@pytest.mark.filterwarnings(
    "ignore::empirics.errors.ConvergenceWarning",
    "ignore:.*(bundled data|Not dated|Stand-in|The sample starts|These critical values)",
)
@pytest.mark.parametrize(
    "page", [p for p in PAGES if blocks(p, "(?:python|console)")], ids=lambda p: p.stem
)
def test_examples_run_and_print_what_the_page_shows(page, tmp_path, monkeypatch, request):
    monkeypatch.chdir(tmp_path)
    text = page.read_text("utf-8")
    for name, place in manual_examples.folders(text).items():
        Path(name).symlink_to(request.getfixturevalue("shared") / place)

    for block, printed in manual_examples.run(page):
        shown, simulated = block[3], bool(block[2])
        assert agrees(shown, printed, simulated), f"Shown:\n{shown}\nPrinted:\n{printed}"
    for name, drawn in manual_examples.figures(text).items():
        assert len(drawn) == 1, f"The page's examples must draw {name}, once."


@pytest.mark.parametrize(
    ("shown", "exactly", "as_simulated"),
    [
        ("In 2000Q1 and 2006\n  it was +9.9% (band -3 to 12).", True, True),
        ("In 2000Q1 ... (band -3 ...", True, True),
        ("... it was +10.0% (band -4 to 13).", False, True),
        ("... it was +10.1% ...", False, False),
        ("... it was -9.9% ...", False, False),
        ("... it was +10% ...", False, False),
        ("In 2000Q2 ...", False, False),
        ("... and 2007 ...", False, False),
        ("... band ... it was ...", False, False),
        ("In 2000Q1", False, False),
        ("(band -3 to 12).", False, False),
        ("", False, False),
    ],
)
def test_shown_output_may_differ_only_in_the_last_digit_of_simulated_numbers(
    shown, exactly, as_simulated
):
    printed = "In 2000Q1 and 2006 it was +9.9% (band -3 to 12).\n"
    assert agrees(shown, printed) == exactly
    assert agrees(shown, printed, simulated=True) == as_simulated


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
    for page in [*PAGES, ROOT / "reports/README.md"]:
        for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text("utf-8")):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"
    index = ROOT / "docs/index.md"
    listed = re.findall(r"^\| \[[^]]+\]\(([^)]+)\)", index.read_text("utf-8"), re.M)
    assert set(PAGES) - {(index.parent / target).resolve() for target in listed} == {index}


def test_every_cited_work_is_in_the_references():
    entries = re.findall(
        r"^- (.*?)\((\d{4})\)", (ROOT / "docs/references.md").read_text("utf-8"), re.M
    )
    name = r"[A-Z][\w-]*[a-zà-ž]"
    citation = rf"({name})(?: et al\.)?(?:'s)? \((\d{{4}})\)|{name} and ({name}) (\d{{4}})\)"
    sources = [
        path
        for top in ("data_sources", "empirics", "studies")
        for path in ROOT.glob(f"{top}/**/*.py")
    ]
    cited = {
        tuple(filter(None, groups))
        for path in [*PAGES, *sources]
        for groups in re.findall(citation, " ".join(path.read_text("utf-8").split()))
    }
    assert len(cited) > 50
    assert not {
        (author, year)
        for author, year in cited
        if not any(author in authors and year == listed for authors, listed in entries)
    }


def test_the_published_counts_are_those_of_the_scorecard():
    page = (ROOT / "reports/README.md").read_text("utf-8")
    card = pd.read_csv(ROOT / "reports/scorecard.csv").query("not repeat")
    groups = [
        "not fitted and checks == 'model' and kind == 'number'",
        "not fitted and checks == 'model' and kind == 'claim'",
        "not fitted and checks == 'data'",
        "fitted",
    ]
    for paper, rows in card.groupby("paper"):
        cells = []
        for group in groups:
            verdicts = list(rows.query(group)["verdict"])
            counts = [verdicts.count(each) for each in ("reproduced", "differs", "inconclusive")]
            cells.append(" / ".join(map(str, counts)))
        assert f"| `{paper}` | {' | '.join(cells)} | {rows['flips_with'].count()} |" in page
