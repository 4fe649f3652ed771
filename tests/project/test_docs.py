"""The manual's examples run, and its links lead somewhere."""

import re
from pathlib import Path

import pytest

import mjcc

ROOT = Path(__file__).resolve().parents[2]
PAGES = {page.name: page for page in (ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")))}
TEXT = {name: page.read_text("utf-8") for name, page in PAGES.items()}
EXAMPLES = {name: re.findall(r"^```python\n(.*?)^```", text, re.M | re.S) for name, text in TEXT.items()}


@pytest.mark.parametrize("name", [name for name, examples in EXAMPLES.items() if examples])
def test_examples_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    # Outside a notebook, plotly would open a browser to show a figure.
    monkeypatch.setattr("plotly.io.show", lambda *figure, **options: None)
    names = {"__name__": "__main__"}
    for number, example in enumerate(EXAMPLES[name], 1):
        exec(compile(example, f"{name}, example {number}", "exec"), names)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.M)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("name", PAGES)
def test_links_lead_somewhere(name):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", TEXT[name]):
        target = PAGES[name].parent / path if path else PAGES[name]
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_readme_lists_every_page():
    assert [name for name in PAGES if name != "README.md" and f"docs/{name}" not in TEXT["README.md"]] == []


@pytest.mark.parametrize("name", mjcc.__all__)
def test_every_public_name_loads_and_is_in_the_manual(name):
    assert getattr(mjcc, name).__name__.removeprefix("mjcc.") == name
    assert f"`{name}" in TEXT["python.md"]


@pytest.mark.parametrize("name", mjcc.plot.__all__)
def test_every_plot_is_in_the_manual(name):
    assert f"`{name}(" in TEXT["python.md"]
