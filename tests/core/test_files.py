"""Writing a file harms no other, and leaves nothing half done."""

import os
import stat
import sys

import pytest

from railhaul.core import InputError
from railhaul.core.files import create_folder, require_writable, same_file, write_text

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX modes and links")


@pytest.mark.parametrize("mode", [0o600, 0o664, 0o755])
def test_a_replaced_file_keeps_its_mode_and_its_link(mode, tmp_path):
    (file := tmp_path / "plan.json").write_text("old")
    file.chmod(mode)
    (link := tmp_path / "link.json").symlink_to(file)
    write_text(link, "new")
    assert (file.read_text(), stat.S_IMODE(file.stat().st_mode)) == ("new", mode)
    assert link.is_symlink()


def test_a_new_file_gets_the_usual_mode(tmp_path):
    (usual := tmp_path / "usual").touch()
    write_text(tmp_path / "deep" / "plan.json", "new")
    assert (tmp_path / "deep" / "plan.json").stat().st_mode == usual.stat().st_mode


@pytest.mark.parametrize("attempt", [require_writable, lambda path: write_text(path, "new")])
@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("read-only", "is read-only"),
        ("pipe", "is a device or a pipe"),
        ("folder", "is a folder"),
        ("read-only/below", "cannot be written"),
        ("loop", "cannot be written"),
        ("n" * 300, "cannot be written"),
    ],
    ids=lambda text: text[:16],
)
def test_what_cannot_be_replaced_is_refused(attempt, name, cause, tmp_path):
    (tmp_path / "read-only").touch(0o444)
    os.mkfifo(tmp_path / "pipe")
    (tmp_path / "folder").mkdir()
    (tmp_path / "loop").symlink_to("loop")
    before = {path: path.lstat() for path in tmp_path.iterdir()}
    with pytest.raises(InputError, match=cause):
        attempt(tmp_path / name)
    assert {path: path.lstat().st_ino for path in tmp_path.iterdir()} == {
        path: facts.st_ino for path, facts in before.items()
    }


def test_a_folder_that_cannot_be_entered_is_refused(tmp_path):
    if os.geteuid() == 0:
        pytest.skip("no folder is closed to root")
    (tmp_path / "closed").mkdir(0)
    with pytest.raises(InputError, match="Permission denied"):
        require_writable(tmp_path / "closed" / "plan.json")


def test_one_file_is_known_under_all_its_names(tmp_path):
    (file := tmp_path / "a").touch()
    (tmp_path / "hard").hardlink_to(file)
    (tmp_path / "soft").symlink_to("a")
    (tmp_path / "b").touch()
    names = ("hard", "soft", "nowhere/../a", "b", "c", "\0")
    assert [same_file(file, tmp_path / name) for name in names] == [True] * 3 + [False] * 3


def test_a_new_folder_is_written_whole_or_not_at_all(tmp_path):
    with pytest.raises(InputError):
        create_folder(tmp_path / "new" / "case", {"orders.csv": "", "n" * 300: ""})
    assert list(tmp_path.iterdir()) == []
    (tmp_path / "Orders.csv").touch()
    with pytest.raises(InputError, match=r"already holds Orders\.csv"):
        create_folder(tmp_path, {"orders.csv": ""})
