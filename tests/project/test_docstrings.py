"""Each public name's docstring gives its parameters, what it returns, and an example that runs."""

import doctest
import inspect
import re

import pytest

import mjcc
from tests.project.surface import METHODS, RECEIVED, public

PUBLIC = dict(public(mjcc)) | {method.__qualname__: method for method in METHODS}


def sections(value):
    """The numpydoc sections of its own docstring, by their titles."""
    _, *parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.cleandoc(value.__doc__ or ""), flags=re.M)
    return dict(zip(parts[::2], parts[1::2], strict=True))


def gaps(value):
    found, is_class = sections(value), inspect.isclass(value)
    # A record's attributes are its parameters, so either section will do.
    titles = ("Parameters", "Other Parameters", *(["Attributes"] if is_class else []))
    entries = re.findall(r"^\S[^:\n]*", "\n".join(found.get(title, "") for title in titles), re.M)
    named = set(re.findall(r"\w+", " ".join(entries)))
    if value not in RECEIVED:
        for name, parameter in inspect.signature(value).parameters.items():
            if name not in {"self", *named} and parameter.kind is not parameter.VAR_KEYWORD:
                yield f"the parameter {name}"
    if is_class and not named:
        yield "Attributes"
    if not is_class and "Returns" not in found and inspect.signature(value).return_annotation is not None:
        yield "Returns"
    if not re.search(r"^>>> import mjcc$", found.get("Examples", ""), re.M):
        yield "an example that imports mjcc"


@pytest.mark.parametrize("name", PUBLIC)
def test_nothing_is_missing(name):
    assert list(gaps(PUBLIC[name])) == []


@pytest.mark.parametrize("name", PUBLIC)
def test_the_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__, {}, name, None, None)
    report = []
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    outcome = runner.run(example, out=report.append)
    assert outcome.attempted, "There is no example."
    assert not outcome.failed, "".join(report)


def test_each_kind_of_gap_is_seen():
    def function(study, rho):
        """Solve at a rho.

        Parameters
        ----------
        study : Study
            Its rho is replaced.
        """

    assert list(gaps(function)) == ["the parameter rho", "Returns", "an example that imports mjcc"]
