"""Which files a folder, a list or an address stands for."""

import json
import zipfile
from pathlib import Path

import pytest
from lidar_buildings.core.errors import InputError
from lidar_buildings.core.io.files import find_files

LISTING = json.dumps({"features": [{"assets": {"data": {"href": "./tiles/a.laz"}}}]})


@pytest.fixture
def tile(tmp_path):
    (tmp_path / "tiles").mkdir()
    (tmp_path / "tiles" / "a.laz").touch()
    return tmp_path / "tiles" / "a.laz"


def test_an_overview_and_an_index_beside_the_folder_of_tiles(tmp_path, tile, messages):
    (tmp_path / "town.vpc").write_text(LISTING)
    (tmp_path / "town-overview.copc.laz").touch()
    (tmp_path / "index.csv").write_text("1000,2000,1500,2500\n" * 99)
    assert list(find_files(tmp_path, messages)) == [tile]


def test_a_folder_with_a_list_whose_tiles_are_elsewhere(tmp_path, tile, messages):
    (tmp_path / "lists").mkdir()
    (tmp_path / "lists" / "town.vpc").write_text(LISTING.replace("./", "../"))
    (tmp_path / "lists" / "town-overview.copc.laz").touch()
    assert list(find_files(tmp_path / "lists", messages)) == [tile]


def test_text_beside_las_tiles_is_passed_over_aloud(tile, messages):
    for name in ("a.xyz", "b.xyz"):
        tile.with_name(name).write_text("1 2 3\n")
    assert list(find_files(tile.parent, messages)) == [tile]
    (warning,) = messages.warnings
    assert warning.endswith(": b.xyz.")


def test_a_zipped_virtual_point_cloud(tmp_path, tile, messages):
    path = tmp_path / "town.VPZ"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("town.vpc", LISTING)
    assert list(find_files(path, messages)) == [tile]
    path.write_bytes(path.read_bytes()[:-30])
    with pytest.raises(InputError, match="town.VPZ is not a whole ZIP"):
        find_files(path, messages)


@pytest.mark.parametrize(
    "source",
    [
        "https://localhost/a.copc.laz?key=secret",
        Path("https://localhost/a.copc.laz"),
        "https:\\localhost\\a.copc.laz",
        "/vsicurl/https://localhost/a.copc.laz",
    ],
)
def test_a_remote_file_is_told_from_a_missing_one(source, messages):
    with pytest.raises(InputError, match="https://localhost/a.copc.laz is not a local file"):
        find_files(source, messages)
