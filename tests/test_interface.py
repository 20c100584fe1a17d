import re

import gompertz_bayes as gb
from tests.support import ROOT


def test_every_public_name_loads():
    assert all(getattr(gb, name).__doc__ for name in gb.__all__)


def test_the_api_page_lists_every_public_name():
    page = (ROOT / "docs/api.md").read_text("utf-8")
    listed = set(re.findall(r"^::: gompertz_bayes\.(\S+)", page, re.MULTILINE))
    for name in gb.__all__:
        members = getattr(getattr(gb, name), "__all__", None)
        expected = {name} if members is None else {f"{name}.{member}" for member in members}
        assert expected <= listed
