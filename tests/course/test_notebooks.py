import nbformat
import pytest
from nbclient import NotebookClient

from mjcc_core.bundled import bundled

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
        if cell.source.startswith("lesson."):
            assert "application/vnd.jupyter.widget-view+json" in cell.outputs[-1].data


def test_each_lesson_opens_with_a_question_and_leads_to_the_next():
    assert len(LESSONS) == 8
    for path, following in zip(LESSONS, [*LESSONS[1:], None], strict=True):
        sources = [cell.source for cell in nbformat.read(path, as_version=4).cells]
        assert "?**" in sources[0]
        assert "lesson.exercises()" in sources
        assert following is None or f"]({following.name})" in sources[-1]
