"""Reading a table as a user would, and following the remedies that it gives."""

import ast
import io
import re
import warnings
from pathlib import Path

import pytest

import gompertz_bayes as gb

FILES = Path(__file__).parent / "files"
_OPTION = re.compile(r"(\w+)=('[^']*'|\[[^\]]*\]|\{[^}]*\}|\d+|True)")


def noted(source, **options):
    """The samples in a path, a frame or the text of a file, and the warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        text = isinstance(source, str)
        samples = gb.read_samples(io.StringIO(source) if text else source, **options)
    return samples, " ".join(str(warning.message) for warning in caught)


def read(source, **options):
    return noted(source, **options)[0]


def refusal(source, **options):
    with pytest.raises(gb.DataError) as caught:
        read(source, **options)
    return str(caught.value)


def remedy(message, meaning):
    """The options in the one clause of a message that has these words."""
    (clause,) = [each for each in re.split(r"; |\. Pass |(?<=\.) ", message) if meaning in each]
    (options,) = remedies(clause)
    return options


def remedies(message, between=r"; |\. Pass |(?<=\.) "):
    """The options of each clause that has any, in the order in which they are offered."""
    clauses = [_OPTION.findall(each) for each in re.split(between, message)]
    return [{name: ast.literal_eval(value) for name, value in each} for each in clauses if each]


def followed(source, meaning, **options):
    """The samples after following the remedy that has these words."""
    return read(source, **options | remedy(refusal(source, **options), meaning))


def mle(sample, name="shape"):
    return gb.mle(gb.Lifetimes(sample))[name].value
