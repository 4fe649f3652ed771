"""Every notebook runs in a kernel of its own, and so do its worked solutions and their spoilt versions."""

import ast
import base64
import re

import nbformat
import pytest
from nbclient import NotebookClient

import mjcc
from mjcc_app import course
from mjcc_app.bundled import bundled
from mjcc_app.course.experiments import supply
from tests.mjcc_app.course.mistakes import MISTAKES

NOTEBOOKS = sorted(bundled("notebooks").glob("*.ipynb"))
LESSONS = [path for path in NOTEBOOKS if path.name[0] in "12345678"]


def cells_of(path):
    return {cell.id: cell for cell in nbformat.read(path, as_version=4).cells}


def trials_of(path):
    """Code to run after the notebook's own, with a pattern for what it must print."""
    cells = cells_of(path)
    for name, cell in cells.items():
        key, hint = cell.metadata.get("mjcc", {}), cells.get(f"{name}-help")
        solution = hint and re.search(r"```python\n(.*?)\n```", hint.source, re.S)
        if "hints" in key:
            verdict = f"\nverdict = course.check({path.name[0]}, {name})\nprint(verdict.title, verdict.text)"
            yield cells[f"{name}-code"].source + verdict, "Your turn"
            for slip, old, new in MISTAKES[name]:
                assert old in solution[1]
                yield solution[1].replace(old, new) + verdict, f"Not yet .*{re.escape(key['hints'][slip])}"
            yield solution[1] + verdict, "Correct"
        elif solution:
            *steps, last = solution[1].splitlines()
            yield "\n".join([*steps, f"print(round({last}, 2))"]), re.escape(f"{key['answer']}\n")
    if path.name.startswith("0"):
        shown = "[plot.hidden for plot, why in _.figures.values()]"
        yield f"_.wait()\nprint(repr(_.runner.notice.text), {shown})", re.escape("'' [False, False, False]")
    if path.stem == "your_own_grid":
        yield "print(*compare(outage).status)", "feasible violated infeasible feasible"
        yield "print(outage['Line out, new plan'].cost > result.cost)", "True"
        # With L2 out, all of G1's output leaves over L1, which is rated 120 MW.
        slots = "set(replayed.failures.query('name == \"L1\"').slot)"
        over = "set(result.generators.query('name == \"G1\" and p_mw > 120 + reserve_down_mw').slot)"
        yield f"print(set() < {over} <= {slots})", "True"
        yield "print('Dispatch for 2024-07-15' in report.read_text('utf-8'))", "True"


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_runs_and_marks_right_and_wrong_answers(path, tmp_path):
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert not any(cell.execution_count for cell in code)
    trials = [(nbformat.v4.new_code_cell(source), printed) for source, printed in trials_of(path)]
    notebook.cells += [cell for cell, _ in trials]
    NotebookClient(
        notebook, timeout=600, startup_timeout=300, resources={"metadata": {"path": tmp_path}}
    ).execute()
    outputs = [output for cell in code for output in cell.outputs]
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []
    for cell in code:
        if re.search(r"^course\.(ask|show|check)\(", cell.source, re.M):
            assert "application/vnd.jupyter.widget-view+json" in cell.outputs[-1].data
    said = [("".join(out.get("text", "") for out in cell.outputs), wanted) for cell, wanted in trials]
    assert [(text, wanted) for text, wanted in said if not re.match(wanted, text)] == []


def test_each_lesson_has_a_question_a_model_and_code_to_write_and_leads_to_the_next():
    assert len(LESSONS) == 8
    written = []
    for path, following in zip(LESSONS, [*LESSONS[1:], None], strict=True):
        cells = list(cells_of(path).values())
        assert "?**" in cells[0].source
        assert any("$$\\min" in cell.source for cell in cells)
        assert "Problem(cp.Minimize(" in code_of(path)
        own = [cell.id for cell in cells if "hints" in cell.metadata.get("mjcc", {})]
        assert own
        written += own
        assert following is None or f"]({following.name})" in cells[-1].source
    assert written == list(MISTAKES)


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_has_a_small_picture_and_its_links_lead_somewhere(path):
    text = "\n".join(cell.source for cell in cells_of(path).values() if cell.cell_type == "markdown")
    # A picture is an <img>, since Voila fails on Markdown's own form when JupyterLab serves it.
    links = re.findall(r'(?:\]\(|src=")(?!https:)([\w/]+\.\w+)[)"]', text)
    assert [link for link in links if not (path.parent / link).is_file()] == []
    saved = [out.data.get("image/png") for cell in cells_of(path).values() for out in cell.get("outputs", ())]
    (picture,) = [base64.b64decode(own) for own in saved if own] + [
        (path.parent / link).read_bytes() for link in links if link == f"pictures/{path.stem}.png"
    ]
    assert picture.startswith(b"\x89PNG")
    assert len(picture) < 200_000


def code_of(path):
    return "\n".join(cell.source for cell in cells_of(path).values() if cell.cell_type == "code")


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_calls_only_what_is_promised(path):
    public = {"mjcc": mjcc.__all__, "course": course.__all__}
    importable = {**public, "mjcc_app": ["course", "notebook"], "mjcc_app.notebook": ["live"]}
    for node in ast.walk(ast.parse(code_of(path))):
        match node:
            case ast.Import(names):
                assert not any(alias.name.startswith(("mjcc.", "mjcc_")) for alias in names)
            case ast.ImportFrom(module, names) if module.startswith("mjcc"):
                assert {alias.name for alias in names} <= set(importable[module])
            case ast.Attribute(ast.Name(module), name) if module in public:
                assert name in public[module]


def test_lesson_8_has_the_data_that_its_exercises_are_marked_with():
    assert f"price = np.array({supply.PRICE.tolist()})" in code_of(LESSONS[7])
    assert (course.wind_days().shape, course.wind_days(unseen=True).shape) == ((50, 3), (2000, 3))


def test_the_readme_shows_the_heart_of_the_first_notebook():
    readme = (bundled("notebooks").parent / "README.md").read_text(encoding="utf-8")
    (heart,) = re.findall(r"```py\n(.*?)```", readme, re.S)
    assert set(heart.splitlines()) <= set(code_of(NOTEBOOKS[0]).splitlines())
    compile(heart, "README.md", "exec")
