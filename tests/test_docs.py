"""The examples in the README and the docs run, and their links lead somewhere."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
NAMED = re.compile(r"# (\w+\.(?:toml|py))\n")
RUN_THE_TESTS = "\n[test() for name, test in list(globals().items()) if name.startswith('test_')]\n"


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def blocks(page, *languages):
    return [
        code for language, code in BLOCK.findall(page.read_text("utf-8")) if language in languages
    ]


def run(command, folder):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = os.environ | {"PATH": path, "COLUMNS": "80", "PYTHONUTF8": "1"}
    done = subprocess.run(
        command, shell=True, cwd=folder, env=environment, capture_output=True, encoding="utf-8"
    )
    assert done.returncode == 0, f"{command}\n{done.stdout}\n{done.stderr}"
    return done.stdout


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python", "sh")], ids=name_of)
def test_examples_run(page, tmp_path):
    """A page's Python blocks are one program. A block that names its file is saved as that."""
    shutil.copytree(ROOT / "scenarios", tmp_path / "scenarios")
    for text in blocks(page, "toml", "python"):
        if named := NAMED.match(text):
            (tmp_path / named[1]).write_text(text, "utf-8")
    if code := [text for text in blocks(page, "python") if not NAMED.match(text)]:
        (tmp_path / "examples.py").write_text("\n".join(code) + RUN_THE_TESTS, "utf-8")
        run("python examples.py", tmp_path)
    for line in "".join(blocks(page, "sh")).splitlines():
        if line.startswith("pram-sim "):
            run(line, tmp_path)


def test_the_tutorial_shows_the_real_summary(tmp_path):
    printed = "".join(f"{line.rstrip()}\n" for line in run("pram-sim solve", tmp_path).splitlines())
    assert printed in blocks(ROOT / "docs" / "tutorial.md", "text")


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    prose = BLOCK.sub("", page.read_text("utf-8"))
    for file, heading in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / file if file else page
        assert target.exists(), file
        if heading:
            titles = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert heading in [re.sub(r"[^\w -]", "", t.lower()).replace(" ", "-") for t in titles]


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert [page for page in PAGES[1:] if name_of(page) not in readme] == []
