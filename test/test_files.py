import pytest

from inertia_estimator import InputError
from inertia_estimator.files import atomic_writer, read_text


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    path = tmp_path / "kept.txt"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), atomic_writer(path) as file:
        file.write("new")
        raise KeyboardInterrupt
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]


def test_a_write_keeps_a_link_and_the_permissions(tmp_path):
    path, link = tmp_path / "real.txt", tmp_path / "link.txt"
    path.touch(mode=0o600)
    link.symlink_to(path)
    with atomic_writer(link) as file:
        file.write("new")
    assert link.is_symlink() and path.read_text() == "new"
    assert path.stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize("name", [".", "absent/file.txt"])
def test_a_place_that_cannot_be_written_is_named(tmp_path, name):
    with pytest.raises(InputError, match="Cannot write"), atomic_writer(tmp_path / name):
        pass


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_text_is_read_in_the_encoding_that_it_marks(tmp_path, encoding):
    (tmp_path / "text").write_text("mass: 5 µg", encoding=encoding)
    assert read_text(tmp_path / "text", "note", 1) == "mass: 5 µg"


@pytest.mark.parametrize(
    ("content", "cause"), [(b"a\nb\n\xb5g", "line 3"), (b"a" * 2**21, "1 MB")], ids=["code", "size"]
)
def test_other_text_is_refused_with_the_cause(tmp_path, content, cause):
    (tmp_path / "text").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        read_text(tmp_path / "text", "note", 1)
