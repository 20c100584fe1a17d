"""The API page lists every public name, and each is explained, with an example that runs."""

import doctest
import inspect
import pkgutil
import re
import shutil
from functools import cached_property

import matplotlib.pyplot as plt
import pytest

import gompertz_bayes as gb
from tests.support import EXAMPLES, ROOT

API = "\n".join(page.read_text("utf-8") for page in sorted(ROOT.glob("docs/api/*.md")))
LISTED = re.findall(r"^::: (\S+)", API, re.MULTILINE)
HIDDEN = "|".join(re.findall(r'- "!(.*)"', (ROOT / "mkdocs.yml").read_text("utf-8")))


def documented(path):
    """The object at a path, and the members that the API page shows of a class, by name."""
    found = {path: (whole := pkgutil.resolve_name(path))}
    for owner in reversed(whole.__mro__) if inspect.isclass(whole) else ():
        if owner.__module__.startswith("gompertz_bayes"):
            own = {name for name in vars(owner) if not re.search(HIDDEN, name)}
            found |= {f"{path}.{name}": getattr(whole, name) for name in own}
    kinds = property, cached_property
    return {name: x for name, x in found.items() if callable(x) or isinstance(x, kinds)}


def faults(thing):
    text = inspect.getdoc(thing) or ""
    if not callable(thing):
        return [] if text else ["a docstring"]
    found = [] if ">>> " in text else ["an example"]
    if inspect.isclass(thing) and (
        thing.__name__ not in gb.__all__ or issubclass(thing, Exception)
    ):
        return found
    signature = inspect.signature(thing)
    names = [name for name in signature.parameters if name not in ("self", "cls")]
    found += [name for name in names if not re.search(rf"^ +\**{name}\b.*:", text, re.MULTILINE)]
    silent = inspect.isclass(thing) or signature.return_annotation is None
    return found + ["Returns"] * (not silent and "Returns:" not in text)


def test_the_api_page_lists_every_public_name():
    for name in gb.__all__:
        members = getattr(getattr(gb, name), "__all__", None)
        expected = [name] if members is None else [f"{name}.{member}" for member in members]
        assert {f"gompertz_bayes.{each}" for each in expected} <= set(LISTED)


@pytest.mark.parametrize("path", LISTED)
def test_a_docstring_gives_the_arguments_the_result_and_an_example(path):
    assert not {name: lacks for name, x in documented(path).items() if (lacks := faults(x))}


@pytest.mark.parametrize("path", LISTED)
def test_the_examples_of_a_docstring_give_what_they_show(path, tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    for name, thing in documented(path).items():
        text = inspect.getdoc(thing) or ""
        runner.run(doctest.DocTestParser().get_doctest(text, {"gb": gb}, name, None, 0))
        plt.close("all")
    assert runner.tries
    assert not runner.failures
