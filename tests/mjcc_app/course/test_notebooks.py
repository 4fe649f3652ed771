import ast

import nbformat
import pytest
from nbclient import NotebookClient

import mjcc
from mjcc_app import course
from mjcc_app.bundled import bundled
from mjcc_app.course.experiments import supply
from tests.mjcc_app.course.promised import PROMISED

NOTEBOOKS = sorted(bundled("notebooks").glob("*.ipynb"))
LESSONS = [path for path in NOTEBOOKS if path.name[0] in "12345678"]


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_is_clean_and_runs(path, tmp_path):
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert not any(cell.outputs or cell.execution_count for cell in code)
    NotebookClient(
        notebook, timeout=600, startup_timeout=300, resources={"metadata": {"path": tmp_path}}
    ).execute()
    outputs = [output for cell in code for output in cell.outputs]
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []
    for cell in code:
        if cell.source.startswith("course.show("):
            assert "application/vnd.jupyter.widget-view+json" in cell.outputs[-1].data


def test_each_lesson_opens_with_a_question_and_leads_to_the_next():
    assert len(LESSONS) == 8
    for path, following in zip(LESSONS, [*LESSONS[1:], None], strict=True):
        sources = [cell.source for cell in nbformat.read(path, as_version=4).cells]
        assert "?**" in sources[0]
        assert f'course.show({path.name[0]}, "exercises")' in sources
        assert following is None or f"]({following.name})" in sources[-1]


def code_of(path):
    return "\n".join(c.source for c in nbformat.read(path, as_version=4).cells if c.cell_type == "code")


@pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)
def test_a_lesson_calls_only_what_is_promised(path):
    importable = {"mjcc_app": ["course"], "mjcc": mjcc.__all__}
    shown = []
    for node in ast.walk(ast.parse(code_of(path))):
        match node:
            case ast.Import(names):
                assert {alias.name for alias in names} <= {"cvxpy", "numpy"}
            case ast.ImportFrom(module, names):
                assert {alias.name for alias in names} <= set(importable[module])
            case ast.Attribute(ast.Name("course"), name):
                assert name in course.__all__
            case ast.Call(ast.Attribute(ast.Name("course"), "show"), [lesson, part]):
                shown.append((lesson.value, part.value))
    number = int(path.name[0])
    assert shown == [(number, part) for part in PROMISED[number]]


def test_lesson_8_has_the_data_that_its_exercises_are_marked_with():
    assert course.__all__ == ["show", "show_code", "wind_days"]
    assert f"price = np.array({supply.PRICE.tolist()})" in code_of(LESSONS[7])
    assert (course.wind_days().shape, course.wind_days(unseen=True).shape) == ((50, 3), (2000, 3))
