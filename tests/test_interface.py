import ast
import re
from pathlib import Path

import gompertz_bayes as gb
from tests.support import ROOT


def test_type_checkers_see_the_names_that_load():
    tree = ast.parse(Path(gb.__file__).read_text("utf-8"))
    typed = {node.asname for node in ast.walk(tree) if isinstance(node, ast.alias) and node.asname}
    assert typed == set(gb.__all__)


def test_the_api_page_lists_every_public_name():
    page = (ROOT / "docs/api.md").read_text("utf-8")
    listed = set(re.findall(r"^::: gompertz_bayes\.(\S+)", page, re.MULTILINE))
    for name in gb.__all__:
        members = getattr(getattr(gb, name), "__all__", None)
        expected = {name} if members is None else {f"{name}.{member}" for member in members}
        assert expected <= listed
