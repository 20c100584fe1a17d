"""Run the examples of the README and the manual: Python blocks, and `gompertz-bayes` commands."""

import re
import shlex
import shutil
import sys
import types

import matplotlib.pyplot as plt
import pytest

from gompertz_bayes import cli
from tests.support import EXAMPLES, ROOT

BLOCK = re.compile(r"^```(python|bash)\n(.*?)^```", re.DOTALL | re.MULTILINE)
COMMAND = re.compile(r"^(?:.*uv run )?gompertz-bayes (.*)", re.MULTILINE)
PAGES = [
    page
    for page in (ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")))
    if BLOCK.search(page.read_text("utf-8"))
]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_of_a_page_run(page, tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    script = types.ModuleType("example")
    monkeypatch.setitem(sys.modules, script.__name__, script)
    for language, code in BLOCK.findall(page.read_text("utf-8")):
        if language == "python":
            exec(compile(code, page.name, "exec"), vars(script))
        else:
            for command in COMMAND.findall(code.replace("\\\n", " ")):
                assert cli.run(shlex.split(command, comments=True)) == 0, command
    plt.close("all")


def test_the_readme_shows_what_its_first_command_prints(capsys):
    shown = re.search(r"```text\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.DOTALL)[1]
    assert cli.run(["fit", str(EXAMPLES / "steel.csv")]) == 0
    assert shown in capsys.readouterr().out
