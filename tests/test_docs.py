"""The examples of the README, the manual and the guides run, and print what they show."""

import re

import pytest

from docs.hooks import on_page_content
from docs.shown import NOTEBOOKS, PAGES, agrees, outputs

WITH_EXAMPLES = [p for p in PAGES if any(x in p.read_text("utf-8") for x in ("```py", "```bash"))]


@pytest.mark.parametrize("path", [*WITH_EXAMPLES, *NOTEBOOKS], ids=lambda path: path.name)
def test_a_page_shows_what_its_examples_print(path):
    for shown, printed in outputs(path):
        # The adaptive fits of Makeham and frailty take other draws on another processor, which
        # moves their last digits, and which of them the note on Pareto k names.
        slack = 0.1 if "frailty" in (shown or "") else 0.0
        if slack:
            shown, printed = (
                re.sub("- The elpd of .*\n(  .*\n)*", "", x) for x in (shown, printed)
            )
        # NUTS too takes other draws there. This is five Monte Carlo errors of its mean of R.
        slack = slack or (0.015 if "\nnuts " in (shown or "") else 0.0)
        assert shown is None or agrees(shown, printed, slack), f"{shown}\nIt prints:\n{printed}"


def test_an_excerpt_must_have_its_lines_in_order():
    assert agrees("...\nb 1\n...\n", "a\nb 1\nc\n")
    assert not agrees("...\nb 2\n...\n", "a\nb 1\nc\n")
    assert not agrees("a\nc\n", "a\nb 1\nc\n")


def test_numbers_must_be_equal_unless_there_is_slack():
    assert not agrees("R 0.445\n", "R 0.446\n")
    assert agrees("R 0.445\n", "R  0.446\n", 0.1)
    assert not agrees("R 0.445\n", "R 0.545\n", 0.1)


def test_a_formula_needs_no_script():
    page = on_page_content('<p><span class="arithmatex">\\(a &lt; b^2\\)</span></p>')
    assert page.startswith("<p><math")
    assert "<msup>" in page
