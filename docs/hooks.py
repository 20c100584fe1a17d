"""MkDocs hooks: the notebooks become the guides, and formulas become MathML.

Browsers draw MathML themselves, so the site needs no script and no network for it.
"""

import base64
import html
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from latex2mathml.converter import convert
from mkdocs.structure.files import File

NOTEBOOKS = Path(__file__).parent.parent / "notebooks"
_FORMULA = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)


def on_files(files: Any, config: Any) -> None:
    for path in sorted(NOTEBOOKS.glob("*.ipynb")):
        pictures: dict[str, Any] = {}
        page = "\n\n".join(_markdown(path, pictures))
        for name, content in {f"{path.stem}.md": page, **pictures}.items():
            files.append(File.generated(config, f"guides/{name}", content=content))


def _markdown(path: Path, pictures: dict[str, Any]) -> Iterator[str]:
    for cell in json.loads(path.read_text("utf-8"))["cells"]:
        source = "".join(cell["source"])
        if cell["cell_type"] == "markdown":
            yield source.replace("](../docs/", "](../").replace(".ipynb)", ".md)")
            continue
        yield f"```python\n{source}\n```"
        for output in cell["outputs"]:
            if picture := output.get("data", {}).get("image/png"):
                pictures[name := f"{path.stem}-{len(pictures)}.png"] = base64.b64decode(picture)
                yield f"![The plot that this code draws]({name})"
            else:
                yield f"```text\n{''.join(output['text'])}```"
    yield f"This guide is the notebook `notebooks/{path.name}`."


def on_page_markdown(markdown: str, **_: Any) -> str:
    """Pages link to the notebooks themselves, so that the links also work in the repository."""
    return re.sub(r"\]\(\.\./notebooks/([\w-]+)\.ipynb\)", r"](guides/\1.md)", markdown)


def on_page_content(content: str, **_: Any) -> str:
    def mathml(match: re.Match[str]) -> str:
        return convert(html.unescape(match[2]), display="block" if match[1] == "div" else "inline")

    return _FORMULA.sub(mathml, content)
