"""The examples in the docs and the docstrings run, and the reference is current."""

import doctest
import inspect
import pathlib
import re
import runpy
from pathlib import Path

import pandas as pd
import pytest
from matplotlib import pyplot

import pymokken as mk
from pymokken._cli import main
from validation.tutorial_data import export

pytestmark = pytest.mark.filterwarnings("ignore::pymokken.MokkenWarning")
ROOT = Path(__file__).resolve().parents[1]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])
TUTORIAL = ROOT / "docs" / "tutorial.md"
FUNCTIONS = [name for name in mk.__all__ if inspect.isfunction(getattr(mk, name))]
# A Python block, or the last cell of a table row that sets R beside Python.
EXAMPLE = re.compile(r"^```python\n(.*?)^```|^\| `[^\n]*\| `([^`\n]*)` \|$", re.M | re.S)


def examples(page):
    found = EXAMPLE.findall(page.read_text(encoding="utf-8"))
    return [block or cell for block, cell in found if block or page.name == "from-r.md"]


@pytest.mark.parametrize(
    "page", [p for p in PAGES if examples(p) and p != TUTORIAL], ids=lambda page: page.name
)
def test_the_examples_of_a_page_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    scope = {}
    for code in examples(page):
        exec(code, scope)
    pyplot.close("all")


def test_the_tutorial_can_be_followed(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert (ROOT / "docs" / "survey.csv").read_text(encoding="utf-8") == export()
    Path("survey.csv").write_text(export(), encoding="utf-8")
    scope, text = {}, TUTORIAL.read_text(encoding="utf-8")
    for language, block in re.findall(r"^```(\w+)\n(.*?)^```", text, re.M | re.S):
        if language == "toml":
            Path("plan.toml").write_text(block, encoding="utf-8")
        elif language == "python":
            exec(block, scope)
        else:
            command, shown = block.split("\n", 1)
            assert main(command.split()[2:]) == 0
            printed = "".join(capsys.readouterr())
            pattern = ".*".join(re.escape(part.strip()) for part in shown.split("..."))
            assert re.search(pattern, printed, re.S), printed
    assert len(pd.read_csv("items.csv")) == 13
    assert Path("report.docx").stat().st_size


def test_every_r_call_in_the_porting_guide_is_run():
    text = (ROOT / "docs" / "from-r.md").read_text(encoding="utf-8")
    assert len(examples(ROOT / "docs" / "from-r.md")) == text.count("\n| `") + text.count(
        "```python"
    )


@pytest.mark.parametrize("name", FUNCTIONS)
def test_docstring_examples(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (test,) = doctest.DocTestFinder().find(
        getattr(mk, name), globs={"mk": mk, "pd": pd, "pathlib": pathlib}
    )
    failed = doctest.DocTestRunner().run(test).failed
    assert test.examples
    assert not failed


def test_the_reference_is_current():
    builder = runpy.run_path(str(ROOT / "docs" / "build_reference.py"))
    assert builder["PAGE"].read_text(encoding="utf-8") == builder["page"](), (
        "run docs/build_reference.py"
    )


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
