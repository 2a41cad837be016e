"""The report in headless Chromium. Set NFSRD_SCREENSHOTS to a folder to keep the pictures."""

import html
import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from nfsrd import NFSRDSelector

CHROMIUM = os.environ.get("CHROMIUM") or shutil.which("chromium")
HOSTILE = '</td><script>alert(1)</script><img src="x"> & "so on"'
# The page allows only its own script, so it is used and measured from outside, in frames.
PROBE = """
<body style="margin: 0">{frames}<pre id="out"></pre><script>
const frames = [...document.querySelectorAll("iframe")];
onload = () => out.textContent = JSON.stringify(frames.map(frame => {{
  const all = query => [...frame.contentDocument.querySelectorAll(query)];
  const texts = query => all(query).filter(it => it.checkVisibility()).map(it => it.textContent);
  const enter = (query, value) => {{
    Object.assign(all(query)[0], {{ value }}).dispatchEvent(new Event("input"));
  }};
  const edges = all("main *").map(element => element.getBoundingClientRect());
  const page = {{
    outside: edges.filter(edge => edge.left < 0 || edge.right > frame.width).length,
    selected: all("[aria-label='Selected columns'] li").map(item => item.textContent),
    bold: texts(".ranking .chosen bdi"),
    cards: texts(".card h3"),
    stop: texts("text.stop")[0],
    scoresInSight: all("h1 ~ p")[0].getBoundingClientRect().bottom < 900,
    steps: all(".steps tbody tr").length,
    sizes: texts(".sizes tbody .count").map(Number),
    listed: all("#ranked")[0].textContent.split("\\n").length - 1,
    controls: texts(".control").length,
  }};
  enter("#sizes [type=number]", 61);
  page.atOtherSize = texts("#sizes bdi");
  enter("#sizes [type=range]", page.sizes.length);
  page.atLargestSize = texts("#sizes p").map(text => text.match(/score is (-?[0-9.]+)[.]/)[1]);
  enter("#search input", "N1999");
  page.found = texts(".ranking bdi").filter(name => name.startsWith("n"));
  enter("#search input", "<script>");
  page.foundHostile = texts(".ranking bdi").filter(name => name.startsWith("<"));
  page.foreign = all("main script, img, link, [src], [href]").length;
  return page;
}}));
</script>
"""


def chromium(folder, page, *flags):
    quiet = "headless disable-gpu disable-quic no-first-run disable-background-networking"
    words = [f"--{flag}" for flag in f"{quiet} disable-component-update disable-sync".split()]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        words.append("--no-sandbox")
    command = [CHROMIUM, *words, f"--user-data-dir={folder / 'profile'}", *flags, page.as_uri()]
    return subprocess.run(command, capture_output=True, text=True, check=True, timeout=180).stdout


@pytest.fixture(scope="module", params=[0, 2, 60])
def fitted(request):
    """A real result, with long names and its ranking padded to 20,000 columns."""
    count, rng = request.param, np.random.default_rng(1)
    names = [
        HOSTILE,
        *(f"sensor_{number}_" + "weighted_mean_" * (number % 9) for number in range(79)),
    ]
    X = pd.DataFrame(rng.normal(size=(400, 80)), columns=names)
    y = rng.normal(size=400) + (2 * X.iloc[:, 0] + 2 * X.iloc[:, 8] if count else 0)
    # The page is under test, so a strict level and a limit keep chance findings out of it.
    selector = NFSRDSelector(
        alpha=0.002, repeats=3, max_features=count or 60, keep=names[:60] if count == 60 else None
    ).fit(X, y)
    ranking = selector.result_["ranking"]
    last = next(entry for entry in ranking if not entry["selected"])
    last = last | {"frequency": 0.0, "enters_at": None}
    ranking += [last | {"feature": f"n{at}", "position": at} for at in range(80, 20_000)]
    assert len(selector.result_["selected"]) == count
    return selector


@pytest.mark.skipif(not CHROMIUM, reason="needs chromium on the PATH, or CHROMIUM")
def test_the_page_fits_and_shows_the_result(fitted, tmp_path):
    result, page = fitted.result_, fitted.report(tmp_path / "report.html").html
    frames = "".join(
        f'<iframe {kind} height="2300" srcdoc="{html.escape(page)}"></iframe>'
        for kind in ('width="900"', 'width="360"', 'width="900" sandbox="allow-same-origin"')
    )
    (probe := tmp_path / "probe.html").write_text(PROBE.format(frames=frames), encoding="utf-8")
    measured = re.search(r'<pre id="out">(.*?)</pre>', chromium(tmp_path, probe, "--dump-dom"))
    real = sorted(result["ranking"][:80], key=lambda entry: entry["enters_at"])
    without_scripts = {
        "outside": 0,
        "selected": result["selected"],
        "bold": result["selected"],
        "cards": result["selected"][:50],
        "stop": f"selected: {len(result['selected'])}",
        "scoresInSight": True,
        "steps": len(result["steps"]),
        "sizes": [point["size"] for point in result["path"]],
        "listed": 20_000,
        "controls": 0,
        "atOtherSize": [],
        "foreign": 0,
    }
    with_scripts = without_scripts | {
        "controls": 2,
        "atOtherSize": [entry["feature"] for entry in real[:61]],
        "atLargestSize": [f"{result['path'][-1]['score']:.3f}"],
        "found": ["n1999", *(f"n1999{digit}" for digit in range(10))],
        "foundHostile": [HOSTILE],
    }
    wide, narrow, plain = json.loads(html.unescape(measured[1]))
    assert [wide, narrow] == [with_scripts, with_scripts]
    assert {key: plain[key] for key in without_scripts} == without_scripts
    assert len(page) < 200_000 + 30 * len(result["ranking"])

    if folder := os.environ.get("NFSRD_SCREENSHOTS"):
        stem = Path(folder).resolve() / f"selected-{len(result['selected'])}"
        chromium(tmp_path, probe, f"--screenshot={stem}.png", "--window-size=1300,2400")
        chromium(tmp_path, tmp_path / "report.html", f"--print-to-pdf={stem}.pdf")


def test_a_notebook_gets_the_same_page(fitted):
    report = fitted.report()
    assert html.unescape(re.search(r'srcdoc="([^"]*)"', report._repr_html_())[1]) == report.html
