import numpy as np
import pytest
from lidar_buildings.core import LidarBuildingsError, RunOptions, run
from lidar_buildings.core.errors import InputError, SettingError


@pytest.mark.parametrize("extension", ["las", "laz"])
@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda content: b"", "is empty"),
        (lambda content: b"x,y,z\n1,2,3\n", "not a LAS or LAZ file"),
        (lambda content: content[:100], "truncated"),
        (lambda content: content[:400], "truncated"),
        (lambda content: content[:-200], "truncated"),
        (lambda content: content[:100] + b"\xff" * 4 + content[104:], "damaged header"),
        (lambda content: content[:131] + bytes(8) + content[139:], "no valid scale"),
    ],
)
def test_the_error_names_the_file_and_the_cause(town, roofs, write_las, spoil, cause, extension):
    t = town()
    path = write_las(f"bad.{extension}", t.x, t.y, t.z)
    path.write_bytes(spoil(path.read_bytes()))
    with pytest.raises(InputError, match=f"bad.{extension} .*{cause}.*: [^.]*\\.$"):
        run(path, roofs())


def test_inputs_that_hold_nothing(roofs, write_las, tmp_path):
    for source, cause in [
        (tmp_path / "gone.laz", "does not exist"),
        (tmp_path, "no LAS or LAZ file"),
        ([], "No input"),
        ("https://localhost/a.laz", "not a local file"),
    ]:
        with pytest.raises(InputError, match=cause):
            run(source, roofs())
    with pytest.raises(InputError, match="empty"):
        run(write_las("a.laz", [], [], []), roofs())
    with pytest.raises(InputError, match="only points flagged"):
        run(write_las("a.laz", [1000], [1000], [0], classification=7), roofs())


@pytest.mark.parametrize("where", ["header", "points"])
def test_a_damaged_tile_is_named_or_skipped(town, roofs, write_las, tmp_path, messages, where):
    t = town()
    write_las("good.laz", t.x, t.y, t.z)
    bad = write_las("bad.laz", t.x + 100, t.y, t.z)
    content = bytearray(bad.read_bytes())
    if where == "header":
        del content[100:]
    else:
        content[247:255] = (40_000).to_bytes(8, "little")  # More points than it holds.
    bad.write_bytes(content)
    with pytest.raises(InputError, match="bad.laz.*SKIP_DAMAGED"):
        run(tmp_path, roofs())
    result = run(tmp_path, roofs(), RunOptions(skip_damaged=True), progress=messages)
    assert t.is_found_in(result) and result.skipped == [bad]
    assert "bad.laz" in messages.warnings[0]


@pytest.mark.parametrize("spoilt", ["chunk table", "chunk size"])
def test_a_laz_whose_points_are_sound_is_read(town, roofs, write_las, spoilt):
    t = town()
    path = write_las("a.laz", t.x, t.y, t.z, point_format=1)
    content = bytearray(path.read_bytes())
    if spoilt == "chunk table":
        content[-5:] = b"\xff" * 5
    else:
        at = content.index(b"laszip encoded") + 52 + 12
        content[at : at + 4] = (2**32 - 2).to_bytes(4, "little")
    path.write_bytes(content)
    assert t.is_found_in(run(path, roofs()))


@pytest.mark.parametrize("extension", ["las", "laz"])
def test_fuzzed_headers_give_a_result_or_a_clear_error(town, roofs, write_las, extension):
    t, random = town(size=12), np.random.default_rng(1)
    path = write_las(f"a.{extension}", t.x, t.y, t.z, crs=None)
    sound, refused = np.frombuffer(path.read_bytes(), np.uint8), 0
    for _ in range(60):
        content = sound.copy()
        content[random.integers(94, 375, 3)] = random.integers(0, 256, 3)
        path.write_bytes(content.tobytes())
        try:
            run(path, roofs())
        except LidarBuildingsError as error:
            assert path.name in str(error)
            refused += 1
    assert 0 < refused < 60


@pytest.mark.parametrize(
    "options",
    [
        {"cell_size": 0.001},
        {"cell_size": float("nan")},
        {"cell_size": 0.1, "tile_size": 5000},
        {"extent": (0, 0, 1e12, 1e12)},
        {"extent": (5, 0, 1, 1)},
        {"extent": "all"},
        {"crs": "EPSG:99999999"},
        {"z_unit": "cubit"},
    ],
)
def test_impossible_options_are_refused_before_reading(town, roofs, write_las, options, messages):
    t = town(size=10)
    with pytest.raises(SettingError, match=next(iter(options)).upper()):
        run(write_las("a.las", t.x, t.y, t.z), roofs(), RunOptions(**options), progress=messages)
    assert not messages.infos
