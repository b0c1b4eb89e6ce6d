"""The test files of PDAL, laspy, rlas and others."""

import laspy
import numpy as np
import pytest
from lidar_buildings.core import run
from lidar_buildings.core.api import describe
from lidar_buildings.core.crs.declared import CrsRecords, from_records, same_place
from lidar_buildings.core.crs.units import FOOT, US_FOOT
from lidar_buildings.core.errors import InputError
from lidar_buildings.core.io.las import read_chunks, read_header

REFUSED = {
    "1.2-no-points.las": "truncated",
    "1.2-with-color-clipped.las": "truncated",
    "no-points.las": "empty",
    "unit_25gn1_1.laz": "empty",
    "simple-laszip-compressor-version-1.2r0.laz": "convert",
    "pdrf9-1.5.laz": "convert",
    "pdrf9-1.4.las": "nowhere on Earth",
    "pdrf9-1.4.laz": "nowhere on Earth",
    "pdrf10-1.4.las": "nowhere on Earth",
}


def test_each_is_copied_faithfully_or_refused_with_the_cause(real_data, roofs, tmp_path):
    paths = sorted((real_data / "formats").glob("*/*"))
    assert REFUSED.keys() < {path.name for path in paths}
    for path in paths:
        if path.name in REFUSED:
            with pytest.raises(InputError, match=REFUSED[path.name]):
                run(path, roofs())
            continue
        result = run(path, roofs(level=1e6), classified=tmp_path / f"copy{path.suffix}")
        original = laspy.read(path, laz_backend=laspy.LazBackend.Lazrs)
        copy = laspy.read(result.classified[0])
        assert result.point_count == len(original.points), path
        copy.classification = np.array(original.classification)
        assert copy.points.array.tobytes() == original.points.array.tobytes(), path
        assert describe(result.classified).crs == result.crs, path


@pytest.mark.parametrize(
    ("name", "xy_unit", "z_unit", "crs", "warning"),
    [
        ("pdal/mvk-thin.las", US_FOOT, US_FOOT, "Mississippi West", "US survey feet"),
        ("pdal/interesting.las", FOOT, FOOT, "Oregon", ""),
        ("pdal/1.2-with-color.copc.laz", 1.0, US_FOOT, "2991", ""),
        ("pdal/test1_4.las", US_FOOT, US_FOOT, "2903", ""),
        ("pdal/epsg_4326.las", None, 1.0, "4326", ""),
        ("pdal/spurious.las", None, 1.0, "4326", ""),
        ("pdal/warsaw_small.las", 1.0, 1.0, None, "not understood"),
        ("rlas/las14_prf6.laz", 1.0, 1.0, None, "not understood"),
        ("laspy/simple1_3.las", 1.0, 1.0, None, "no CRS"),
        ("laspy/simple1_4.las", 1.0, 1.0, None, "claims degrees"),
    ],
)
def test_crs_and_units(real_data, roofs, messages, name, xy_unit, z_unit, crs, warning):
    result = run(real_data / "formats" / name, roofs(level=1e6), progress=messages)
    assert (result.xy_unit, result.z_unit) == (xy_unit, z_unit)
    assert result.crs is None if crs is None else crs in result.crs
    assert warning in " ".join(messages.warnings)


def test_user_defined_keys_agree_with_the_wkt_beside_them(real_data):
    file = read_header(real_data / "formats/pdal/interesting.las")
    found = file.crs_records
    by_keys = from_records(CrsRecords(b"", found.key_directory, found.key_doubles))
    assert by_keys.crs and same_place(
        by_keys, from_records(CrsRecords(found.wkt)), *file.first_point
    )


@pytest.mark.parametrize(
    "name", ["pdal/1.2-with-color.copc.laz", "laspy/simple_with_page.copc.laz"]
)
def test_a_corner_of_a_copc_file_needs_only_some_nodes(real_data, name):
    path, corner = real_data / "formats" / name, (635_600, 848_800, 636_500, 850_000)

    def in_corner(chunks):
        x, y = np.hstack([[chunk.x, chunk.y] for chunk in chunks])
        return len(x), sorted(x[(x < corner[2]) & (y < corner[3])])

    (everything, expected), (decoded, found) = (
        in_corner(read_chunks(path, within=within)) for within in (None, corner)
    )
    assert found == expected and len(expected) < decoded < everything / 2
