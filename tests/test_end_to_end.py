"""The installed wheel, the published scorecard, and every kind of report in a browser."""

import json
import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow
ROOT = Path(__file__).parents[1]

# Runs after the page's own scripts, and leaves its findings in the title.
PROBE = """<script>addEventListener("load", () => {
  const svg = document.querySelector(".timeline svg"), found = {};
  if (svg) {
    const box = svg.getBoundingClientRect(), text = () => svg.querySelector(".readout").textContent;
    const send = (type, share) =>
      svg.dispatchEvent(new PointerEvent(type, {clientX: box.left + share * box.width}));
    const latest = text();
    send("pointermove", 0.6);
    found.hover = text() !== latest;
    const before = svg.querySelector("polyline").getAttribute("points");
    send("pointerdown", 0.5); send("pointerup", 0.8);
    found.zoom = svg.querySelector("polyline").getAttribute("points") !== before;
  }
  found.images = [...document.images].every((image) => image.naturalWidth > 0);
  found.local = performance.getEntriesByType("resource").length === 0;
  found.fits = document.documentElement.scrollWidth <= innerWidth;
  document.title = JSON.stringify(found);
});</script>"""


def open_in_browser(page):
    browser = shutil.which("chromium") or pytest.skip("Chromium is not installed")
    probed = page.with_name("probed.html")
    probed.write_text(page.read_text("utf-8").replace("</body>", f"{PROBE}</body>"), "utf-8")
    flags = """--headless --no-sandbox --disable-gpu --disable-background-networking
        --enable-logging=stderr --window-size=500,900 --dump-dom"""
    offline = [
        "--host-resolver-rules=MAP * ~NOTFOUND",
        f"--user-data-dir={page.parent / 'profile'}",
    ]
    run = subprocess.run(
        [browser, *flags.split(), *offline, probed.as_uri()],
        capture_output=True,
        text=True,
        timeout=120,
    )
    found = json.loads(re.search("<title>(.*?)</title>", run.stdout)[1])
    return found | {"quiet": ":CONSOLE" not in run.stderr}


def test_the_scorecard_still_reproduces(shared, bubbles, tmp_path):
    bubbles(
        "replicate",
        "--data",
        shared / "data",
        "--check",
        ROOT / "reports/scorecard.csv",
        "--out",
        ".",
    )
    assert all(open_in_browser(tmp_path / "report.html").values())


def test_the_browser_check_notices_a_broken_page(tmp_path):
    (tmp_path / "bad.html").write_text(
        "<title></title><body><img src='absent.png'><script>oops()</script></body>"
    )
    found = open_in_browser(tmp_path / "bad.html")
    assert not found["images"] and not found["quiet"]


@pytest.mark.parametrize(
    "command",
    [
        "monitor --draws 200 --backtest --backtest-from 2007Q4 --backtest-step 40",
        "explosive --draws 100",
        "model larin --set theta=0.1 --draws 2",
        "estimate guerron-hirano-jinnai --draws 2000",
        "compare miao-wang-xu --draws 100 --samples 10",
        "validate all --samples 2",
    ],
    ids=lambda command: command.split()[0],
)
def test_each_kind_of_report_opens_cleanly(bubbles, tmp_path, command):
    bubbles(*command.split(), "--out", ".")
    found = open_in_browser(tmp_path / "report.html")
    assert all(found.values()), found
    assert ("zoom" in found) == command.startswith("monitor")


def test_the_wheel_runs_the_main_job_from_a_place_that_cannot_be_written(tmp_path):
    pip = [sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", "--wheel-dir", tmp_path]
    subprocess.run([*pip, ROOT], check=True)
    site = tmp_path / "site"
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(site)
    assert len(list(site.glob("*/py.typed"))) == 3
    for package in list(site.rglob("__init__.py")):  # Permissions would not stop a superuser.
        (package.parent / "__pycache__").touch()
    cache = tmp_path / "cache"
    environment = os.environ | {"PYTHONPATH": str(site), "XDG_CACHE_HOME": str(cache)}
    environment.pop("NUMBA_CACHE_DIR", None)

    def run(*arguments):
        code = f"import studies.cli as c; assert c.__file__.startswith({str(site)!r}); c.main()"
        command = [sys.executable, "-c", code, *arguments, "--draws", "200"]
        return subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=True
        )

    assert "Compiling" in run("run").stderr
    assert "Compiling" not in run("regimes", "--model", "linear").stderr
    for page in ("index.html", "shocks/report.html", "regimes/report.html"):
        assert all(open_in_browser(tmp_path / "reports/run" / page).values())


def test_the_first_run_and_later_ones_agree_to_the_last_bit(tmp_path):
    code = """
from empirics.structural import MiaoWangXu
model = MiaoWangXu()
fit = model.fit(model.simulate_observed(60), draws=0, random_starts=0)
print(fit.parameters["mode"].tolist())
"""
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    compiled, cached = (
        subprocess.check_output([sys.executable, "-c", code], env=environment, cwd=ROOT)
        for _ in range(2)
    )
    assert compiled == cached and list(tmp_path.rglob("*.nbc"))
