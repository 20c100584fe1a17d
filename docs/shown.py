"""Run the examples of the README, the manual and the guides. The tests compare what they print.

A `text` block straight after a `python` or `bash` block shows its output; a line "..." there stands
for any lines. `python docs/shown.py` rewrites the blocks that have no such line, and the notebooks.
"""

import contextlib
import io
import re
import shlex
import shutil
import sys
import tempfile
import types
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path

import matplotlib.pyplot as plt
import nbformat

from gompertz_bayes import cli

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
NOTEBOOKS = sorted(ROOT.glob("notebooks/*.ipynb"))
_EXAMPLE = re.compile(r"^```(python|bash)\n(.*?)^```\n(?:\n```text\n(.*?)^```)?", re.S | re.M)
_NUMBER = re.compile(r"-?\d+(?:\.\d+)?(?:e[-+]\d+)?")
_COMMAND = re.compile(r"^(?:.*uv run )?gompertz-bayes (.*)", re.MULTILINE)


def outputs(path: Path) -> Iterator[tuple[str | None, str]]:
    """For each example of a page or a notebook: what it shows, if anything, and what it prints."""
    if path in NOTEBOOKS:
        cells = (cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code")
        # NUTS gives other digits on another processor, so such a cell has the tag "varies".
        examples = [
            ("python", cell.source, None if "varies" in cell.metadata.get("tags", ()) else shown)
            for cell in cells
            for shown in ["".join(output.get("text", "") for output in cell.outputs)]
        ]
    else:
        examples = [match.groups() for match in _EXAMPLE.finditer(path.read_text("utf-8"))]
    script = sys.modules["example"] = types.ModuleType("example")
    with tempfile.TemporaryDirectory() as scratch:
        shutil.copytree(ROOT / "examples", Path(scratch, "examples"))
        for language, code, shown in examples:
            folder = Path(scratch, "examples" if path in NOTEBOOKS else "")
            with contextlib.chdir(folder), contextlib.redirect_stdout(io.StringIO()) as printed:
                if language == "python":
                    exec(compile(code, path.name, "exec"), vars(script))
                for command in _COMMAND.findall(code.replace("\\\n", " ") * (language == "bash")):
                    assert cli.run(shlex.split(command, comments=True)) == 0, command
            plt.close("all")
            yield shown, printed.getvalue()


def agrees(shown: str, printed: str, slack: float = 0.0) -> bool:
    """With `slack`, numbers may differ by that share, or by 2 in their last digit."""
    lines = (" ".join(line.split()) for line in shown.splitlines())
    parts = (_NUMBER.split(line) if line != "..." else None for line in lines)
    pattern = "".join(
        "(?:.*\n)*?" if texts is None else f"({_NUMBER.pattern})".join(map(re.escape, texts)) + "\n"
        for texts in parts
    )
    found = re.fullmatch(pattern, "".join(" ".join(x.split()) + "\n" for x in printed.splitlines()))
    return found is not None and all(
        abs(theirs - ours) <= max(abs(ours) * Decimal(slack), bool(slack) * 2 * _last_digit(ours))
        for ours, theirs in zip(
            map(Decimal, _NUMBER.findall(shown)), map(Decimal, found.groups()), strict=True
        )
    )


def _last_digit(number: Decimal) -> Decimal:
    """The value of a 1 there; 0 for a whole number."""
    place = int(number.as_tuple().exponent)
    return Decimal(10) ** place * (place < 0)


def refresh(path: Path) -> None:
    if path in NOTEBOOKS:
        from nbclient import NotebookClient

        notebook, place = nbformat.read(path, 4), {"metadata": {"path": str(path.parent)}}
        NotebookClient(
            notebook, resources=place, record_timing=False, coalesce_streams=True
        ).execute()
        for cell in (each for each in notebook.cells if each.cell_type == "code"):
            # Progress bars are left out.
            cell.outputs = [x for x in cell.outputs if "text" in x or "image/png" in x["data"]]
        nbformat.write(notebook, path)
        return
    found = iter(list(outputs(path)))

    def renewed(match: re.Match[str]) -> str:
        shown, printed = next(found)
        if shown is None or ("..." in shown.splitlines() and agrees(shown, printed)):
            return match[0]
        if "..." in shown.splitlines():
            print(f"{path.name}: mend this excerpt by hand.\n{printed}")
            return match[0]
        return f"{match[0][: match.start(3) - match.start()]}{printed}```"

    path.write_text(_EXAMPLE.sub(renewed, path.read_text("utf-8")), "utf-8")


if __name__ == "__main__":
    for each in (*PAGES, *NOTEBOOKS):
        if any(name in each.name for name in sys.argv[1:] or [""]):
            refresh(each)
