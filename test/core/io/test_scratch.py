import errno
import os
import stat

import pytest
from lidar_buildings.core.errors import OutputError
from lidar_buildings.core.io.outputs import check_output
from lidar_buildings.core.io.scratch import scratch_file, scratch_folder
from lidar_buildings.core.tiling.store import open_store


@pytest.fixture
def denied(monkeypatch):
    """Refuses every new file and folder, as a Windows folder does whose flags say writable."""
    attempts = []

    def deny(path, *args, **kwargs):
        attempts.append(path)
        raise PermissionError(errno.EACCES, "Access is denied")

    monkeypatch.setattr(os, "open", deny)
    monkeypatch.setattr(os, "mkdir", deny)
    return attempts


def test_a_denied_folder_is_tried_once_and_not_told_to_free_space(tmp_path, denied):
    with pytest.raises(OutputError, match=r"\(Access is denied\): get permission"):
        check_output(tmp_path / "a.laz", [])
    with pytest.raises(OutputError, match=r"permission.*“Temporary folder” \(TEMP_FOLDER\)"):
        open_store(1, str(tmp_path), shared=True, check_room=False)
    assert len(denied) == 2


def test_a_scratch_folder_has_the_usual_permissions_and_goes(tmp_path):
    (usual := tmp_path / "usual").mkdir()
    with scratch_folder(tmp_path, ".draft-") as folder:
        (folder / "left").touch()
        assert stat.S_IMODE(folder.stat().st_mode) == stat.S_IMODE(usual.stat().st_mode)
    assert list(tmp_path.iterdir()) == [usual]


def test_a_scratch_file_holds_its_bytes_and_leaves_nothing(tmp_path):
    with scratch_file(tmp_path) as stream:
        stream.write(b"a\r\n\x1a\n")
        stream.seek(0)
        assert stream.read() == b"a\r\n\x1a\n"
    assert list(tmp_path.iterdir()) == []


def test_an_output_that_windows_holds_open_is_refused_before_the_work(tmp_path, monkeypatch):
    (path := tmp_path / "a.laz").write_text("old")
    check_output(path, [])
    assert path.read_text() == "old"

    def refuse(*paths):
        error = PermissionError(errno.EACCES, "The file is being used by another process")
        error.winerror = 32
        raise error

    monkeypatch.setattr(os, "replace", refuse)
    with pytest.raises(OutputError, match="another process.*close it"):
        check_output(path, [])
