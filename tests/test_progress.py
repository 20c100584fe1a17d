"""Long work shows its progress in a terminal, and short work nothing."""

import io
import sys
import time

import pytest

import gompertz_bayes as gb
from gompertz_bayes import progress


class Terminal(io.StringIO):
    def isatty(self):
        return True


def terminal(monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", Terminal())
    return sys.stderr


def wait_for(text, stream):
    deadline = time.monotonic() + 20
    while text not in stream.getvalue() and time.monotonic() < deadline:
        time.sleep(0.02)


def test_long_work_shows_its_title_and_work_within_it_does_not(monkeypatch):
    stream = terminal(monkeypatch)
    monkeypatch.setattr(progress, "PATIENCE", 0.0)
    with progress.working("Outer"), progress.working("Inner"):
        assert list(progress.steps([1, 2, 3])) == [1, 2, 3]
        wait_for("Outer", stream)
    assert "Outer" in stream.getvalue()
    assert "Inner" not in stream.getvalue()


def test_a_quick_fit_shows_nothing(monkeypatch):
    stream = terminal(monkeypatch)
    monkeypatch.setattr(progress, "PATIENCE", 600.0)
    gb.fit(gb.Makeham(gb.datasets.rats()), random_seed=1)
    assert stream.getvalue() == ""


def test_a_file_or_a_pipe_gets_nothing(monkeypatch, capsys):
    monkeypatch.setattr(progress, "PATIENCE", 0.0)
    gb.fit(gb.Makeham(gb.datasets.rats()), random_seed=1)
    assert capsys.readouterr().err == ""


def test_an_error_ends_the_display(monkeypatch):
    terminal(monkeypatch)
    with pytest.raises(KeyboardInterrupt), progress.working("Fitting"):
        raise KeyboardInterrupt
    assert progress._current.get() is None
