"""Rules of the package's structure that the import contract cannot state."""

import ast
from collections import Counter, defaultdict
from pathlib import Path

import pytest

import gompertz_bayes as gb
from gompertz_bayes.model import Model
from gompertz_bayes.model.families import FAMILIES, Family
from gompertz_bayes.model.terms.groups import Groups

PACKAGE = Path(gb.__file__).parent
TREES = {p.relative_to(PACKAGE): ast.parse(p.read_text("utf-8")) for p in PACKAGE.rglob("*.py")}


def descendants(kind):
    return {kind.__name__}.union(*map(descendants, kind.__subclasses__()))


CLASSES = descendants(Model) | descendants(Family) | descendants(Groups)


def names_in(nodes):
    inside = [each for node in nodes for each in ast.walk(node)]
    return {getattr(each, "id", None) or getattr(each, "attr", None) for each in inside}


def asks_what_a_model_is(node):
    match node:
        case ast.Call(func=ast.Name("isinstance" | "issubclass"), args=[_, kinds]):
            return bool(names_in([kinds]) & CLASSES)
        case ast.Call(func=ast.Name("type" | "hasattr"), args=[value, *_]):
            return ast.unparse(value).endswith("model")
        case ast.MatchClass(cls=kind):
            return bool(names_in([kind]) & CLASSES)
        case ast.Compare(left=left, comparators=others):
            texts = {getattr(each, "value", None) for other in others for each in ast.walk(other)}
            return bool(names_in([left, *others]) & CLASSES or texts & FAMILIES.keys())
    return False


@pytest.mark.parametrize(
    "code",
    [
        "isinstance(post.model, Makeham | Frailty)",
        "TITLES[type(self._model)]",
        "kind is gb.Regression",
        "model.law in ('makeham', 'frailty')",
        "match model:\n case Pooled(): pass",
    ],
)
def test_the_rule_sees_each_way_to_ask_what_a_model_is(code):
    assert any(map(asks_what_a_model_is, ast.walk(ast.parse(code))))


def test_only_the_model_package_asks_what_a_model_is():
    found = [
        f"{path}:{node.lineno}"
        for path, tree in TREES.items()
        if path.parts[0] != "model"
        for node in ast.walk(tree)
        if asks_what_a_model_is(node)
    ]
    assert found == []


def test_no_package_uses_the_underscored_names_of_another():
    own, used = defaultdict(lambda: {"_fields", "_replace", "_asdict"}), []
    for path, tree in TREES.items():
        package = path.parts[0]
        for node in ast.walk(tree):
            match node:
                case ast.FunctionDef(name) | ast.ClassDef(name) | ast.Name(name, ast.Store()):
                    own[package].add(name)
                case ast.Attribute(ast.Name("self"), name, ast.Store()):
                    own[package].add(name)
                case ast.Attribute(_, name):
                    used.append((path, name))
                case ast.ImportFrom(module, names) if module.startswith("gompertz_bayes"):
                    used += [(path, each.name) for each in names]
    private = [(path, name) for path, name in used if name[0] == "_" and name[1] != "_"]
    assert [(path, name) for path, name in private if name not in own[path.parts[0]]] == []


def test_only_guarded_code_reads_the_times_of_a_sample():
    """`exact_times` refuses a cutoff or a background, which `times` would drop in silence."""
    found = [
        f"{path}:{node.lineno}"
        for path, tree in TREES.items()
        if path.parts[:2] not in (("data", "sample.py"), ("data", "reading"))
        for node in ast.walk(tree)
        if isinstance(node, ast.Attribute)
        and node.attr == "times"
        and "sample" in ast.unparse(node.value)
    ]
    assert found == []
    with pytest.raises(gb.DataError, match="cutoff"):
        _ = gb.Sample([1, 2], cutoff=[3, 3]).exact_times


def test_no_two_classes_have_one_name():
    """But for the PyMC distributions, and two public classes called Design."""
    names = Counter(
        node.name
        for path, tree in TREES.items()
        if path.parts[0] != "ppl" and path.parts[:2] != ("data", "reading")
        for node in tree.body
        if isinstance(node, ast.ClassDef) and not node.name.startswith("_")
    )
    assert [name for name, count in names.items() if count > 1] == ["Design"]


def test_a_new_law_claims_no_hazard_ratio_and_changes_no_comparison(monkeypatch):
    class Trial(Family):
        name = title = description = "trial"
        law, parameters = FAMILIES["gompertz"].law, FAMILIES["gompertz"].parameters

    rats = gb.Lifetimes(gb.datasets.rats())
    before = gb.law_sensitivity(rats, random_seed=1).table
    monkeypatch.setitem(FAMILIES, "trial", Trial())
    assert gb.law_sensitivity(rats, random_seed=1).table.equals(before)
    model = gb.Regression(gb.datasets.rats(), "x", {"x": [0, 1] * 15}, law="trial")
    post = gb.fit(model, draws=100, random_seed=1)
    assert "hazard_ratio[x]" not in post
    assert "not a ratio of hazards" in post["exp_beta[x]"].notes[0]


def test_a_subclass_of_a_model_is_fitted_as_that_model():
    class Mine(gb.Makeham):
        pass

    rats = gb.datasets.rats()
    assert gb.mle(Mine(rats)).log_likelihood == gb.mle(gb.Makeham(rats)).log_likelihood
    assert "constant" in gb.mle(Mine(rats))
