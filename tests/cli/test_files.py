"""A file is written whole or not at all."""

import pytest

import gompertz_bayes as gb
from gompertz_bayes.files import atomic_path


def test_an_interrupted_write_keeps_the_earlier_file(tmp_path):
    path = tmp_path / "result.txt"
    path.write_text("earlier")
    with pytest.raises(KeyboardInterrupt), atomic_path(path) as scratch:
        scratch.write_text("half")
        raise KeyboardInterrupt
    assert [each.read_text() for each in tmp_path.iterdir()] == ["earlier"]


def test_a_link_is_written_through_and_the_mode_is_kept(tmp_path):
    target, link = tmp_path / "result.txt", tmp_path / "link.txt"
    target.touch(0o600)
    link.symlink_to(target)
    with atomic_path(link) as scratch:
        scratch.write_text("new")
    assert (target.read_text(), target.stat().st_mode & 0o777) == ("new", 0o600)
    assert link.is_symlink()


def test_an_unwritable_place_is_refused_before_any_work(tmp_path):
    for path in (tmp_path, tmp_path / "absent" / "result.txt", None):
        with pytest.raises(gb.GompertzError), atomic_path(path):
            pytest.fail("The block ran.")


@pytest.mark.parametrize(("mode", "private"), [(None, False), (0o644, False), (0o600, True)])
def test_the_scratch_folder_is_private_only_for_a_private_file(tmp_path, mode, private):
    """On Windows, a file keeps the access rights of the folder in which it was made."""
    target = tmp_path / "result.txt"
    if mode is not None:
        target.touch()
        target.chmod(mode)
    (usual := tmp_path / "usual").mkdir()
    with atomic_path(target) as scratch:
        scratch.touch()
        found = scratch.parent.stat().st_mode & 0o777
    assert found == (0o700 if private else usual.stat().st_mode & 0o777)
