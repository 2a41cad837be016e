"""Runs the manual's examples, and compares what they print. A line `...` stands for any lines."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[3]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
PAGES = {
    page.name: BLOCK.findall(page.read_text(encoding="utf-8"))
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
}


def pages_with(language):
    return [name for name, blocks in PAGES.items() if language in dict(blocks)]


def assert_shows(printed, expected):
    # The last digits of a prediction depend on the processor.
    printed, expected = (re.sub(r"(\.\d{4})\d{5,}", r"\1", own) for own in (printed, expected))
    lines = expected.splitlines(keepends=True)
    pattern = "".join(r"(?:.*\n)*" if line == "...\n" else re.escape(line) for line in lines)
    assert re.fullmatch(pattern, printed), f"the manual has\n{expected}but the output is\n{printed}"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("manual")
    shutil.copytree(ROOT / "examples", folder / "examples")
    subprocess.run([sys.executable, ROOT / "examples/clinic.py"], cwd=folder, check=True)
    return folder


@pytest.mark.parametrize("page", pages_with("console"))
def test_commands_print_what_is_shown(page, folder):
    sessions = "".join(text for language, text in PAGES[page] if language == "console")
    for step in re.split(r"^\$ ", sessions, flags=re.MULTILINE)[1:]:
        command, expected = step.split("\n", 1)
        program, *arguments = shlex.split(command)
        if program == "head":
            lines = (folder / arguments[1]).read_text(encoding="utf-8").splitlines(keepends=True)
            printed = "".join(lines[: -int(arguments[0])])
        else:
            done = subprocess.run(
                [sys.executable, "-m", program, *arguments],
                cwd=folder,
                capture_output=True,
                encoding="utf-8",
                check=False,
                env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
            )
            assert done.returncode == (3 if "no longer holds" in expected else 0), done.stderr
            printed = done.stdout + re.sub(r"(?m)^progress: .*\n", "", done.stderr)
        assert_shows(printed, expected)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("page", pages_with("python"))
def test_python_prints_what_is_shown(page, folder, monkeypatch, capsys):
    monkeypatch.chdir(folder)
    monkeypatch.setenv("MPLBACKEND", "agg")
    names, blocks = {}, [*PAGES[page], ("", "")]
    for at, (language, code) in enumerate(blocks):
        if language == "python":
            exec(code, names)
            kind, output = blocks[at + 1]
            assert_shows(capsys.readouterr().out, output if kind == "text" else "")


def test_the_shipped_tables_are_those_that_their_script_writes(tmp_path):
    subprocess.run([sys.executable, ROOT / "examples/homes.py"], cwd=tmp_path, check=True)
    for name in "homes.csv", "homes-later.csv":
        assert (tmp_path / name).read_text() == (ROOT / "examples" / name).read_text()
