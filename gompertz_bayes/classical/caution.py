"""Warnings about an interval, which as a pair of numbers has no room for a note."""

import warnings
from pathlib import Path


def caution(message: str) -> None:
    """Warn, at the line of the user's own code."""
    warnings.warn(message, skip_file_prefixes=(str(Path(__file__).parent.parent),))
