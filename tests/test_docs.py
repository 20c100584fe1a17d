"""The examples of the README, the manual and the guides run, and print what they show."""

import pytest

from docs.hooks import on_page_content
from docs.shown import NOTEBOOKS, PAGES, agrees, outputs

WITH_EXAMPLES = [p for p in PAGES if any(x in p.read_text("utf-8") for x in ("```py", "```bash"))]


@pytest.mark.parametrize("path", [*WITH_EXAMPLES, *NOTEBOOKS], ids=lambda path: path.name)
def test_a_page_shows_what_its_examples_print(path):
    for shown, printed in outputs(path):
        assert shown is None or agrees(shown, printed), f"{shown}\nIt prints:\n{printed}"


def test_an_excerpt_must_have_its_lines_in_order():
    assert agrees("...\nb 1\n...\n", "a\nb 1\nc\n")
    assert not agrees("...\nb 2\n...\n", "a\nb 1\nc\n")
    assert not agrees("a\nc\n", "a\nb 1\nc\n")


def test_a_formula_needs_no_script():
    page = on_page_content('<p><span class="arithmatex">\\(a &lt; b^2\\)</span></p>')
    assert page.startswith("<p><math")
    assert "<msup>" in page
