"""Points as text give what the LAS file gives, or a message with the line and the cause."""

import laspy
import numpy as np
import pytest
from lidar_buildings.core import RunOptions, run
from lidar_buildings.core.crs.proj import CRS, transform, uses_proj
from lidar_buildings.core.errors import InputError
from lidar_buildings.core.io import text

XYZ = np.round(np.random.default_rng(0).uniform(-9, 50, (80, 3)) + (500_000, 5_700_000, 0), 2)


def rows(form="{x:.2f} {y:.2f} {z:.2f}", xyz=XYZ, end="\n"):
    return "".join(form.format(n=n + 1, x=x, y=y, z=z) + end for n, (x, y, z) in enumerate(xyz))


def swap(content):
    return content.translate(str.maketrans(".,", ",."))


def read(path, content, encoding="utf-8"):
    path.write_bytes(content.encode(encoding))
    chunks = text.read_text_chunks(path)
    return np.vstack([np.c_[c.x, c.y, c.z][~np.array(c.withheld, bool)] for c in chunks])


FORMS = {
    "spaces": rows(),
    "padded": rows("  {x:14.3f} {y:14.3f}\t{z:9.3f} "),
    "tabs": rows("{x}\t{y}\t{z}", end="\r\n"),
    "old Mac": rows("{x},{y},{z}", end="\r"),
    "commas": "X, Y, Z\n" + rows("{x}, {y}, {z},"),
    "exponents": rows("{x:.10e};{y:+.10E};{z:e}"),
    "decimal commas": swap(rows()),
    "semicolons": "Rechtswert;Hochwert;Höhe\n" + swap(rows("{x};{y};{z};12")),
    "quoted": '"x","y","z"\n' + rows('"{x}","{y}","{z}"'),
    "quoted decimal commas": rows('"{x}"|"{y}"|"{z}"').replace(".", ",").replace("|", ","),
    "thousands": rows('"{x:,.2f}","{y:,.2f}",{z}'),
    "thousands with points": swap(rows("{x:,.2f};{y:,.2f};{z}")),
    "thousands with spaces": swap(rows("{x:,.2f}\t{y:,.2f}\t{z}")).replace(".", "\xa0"),
    "titles": "Survey of 2021, sheet 3 of 12\n\nx y z\nm m m\n" + rows(),
    "a count first": "80\n" + rows("{x} {y} {z} -1203 10 20 30"),
    "CloudCompare": "//X Y Z Intensity\n" + rows("{x} {y} {z} 3.0"),
    "named in another order": "Elevation (m);Northing;ID;Easting\n" + rows("{z};{y};{n};{x}"),
    "numbered": rows("{n},{x},{y},{z},tree"),
    "a class first": rows("2 {x} {y} {z}"),
    "labelled": rows('"oak, old",{x},{y},{z}'),
    "in one cell": rows('"{x} {y} {z}",checked'),
    "empty rows": rows("{x};{y};{z}", end="\n;;\n \n") + "# end\n\x1a",
    "joined": "x,y,z\n".join(["", rows("{x},{y},{z}", XYZ[:40]), rows("{x},{y},{z}", XYZ[40:])]),
    "empty cells of a grid": rows() + "500001 5700001 nan\n500002 5700001 -9999",
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_points(tmp_path, monkeypatch, form):
    monkeypatch.setattr(text, "_CHUNK", 500)
    np.testing.assert_allclose(read(tmp_path / "a.txt", FORMS[form]), XYZ, rtol=0, atol=1e-6)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("form", ["spaces", "semicolons", "thousands with spaces"])
def test_encodings(tmp_path, form, encoding):
    found = read(tmp_path / "a.csv", FORMS[form], encoding)
    np.testing.assert_allclose(found, XYZ, rtol=0, atol=1e-6)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        ("Dear reader,\nno points here.\n", "line 1 .*three numbers"),
        (rows("{x} {y}"), "line 41 .*three numbers"),
        ("x y z\n" + rows() + "500001.5 57000", "line 82 .*no z in column 3"),
        (rows("{x};{y};{z}") + "500001;;3\n", "line 81 .*no y in column 2"),
        (rows() * 3 + "500001 5700001 n/a\n" + rows(), "line 241 .*n/a.*z in column 3 is not a"),
        (rows("{x},{y},{z}").replace(".", ","), "line 1 .*decimal commas"),
        ("x,y,z\n" + rows("{x},{y},{z}").replace(".", ","), "line 2 .*decimal commas"),
        ("x,y,z\n#N/A,5700001.5,3.5\n" + rows("{x},{y},{z}"), "line 2 .*x in column 1"),
        ("LASF\0\0\0\0", "not text"),
    ],
    ids=range(10),
)
@pytest.mark.parametrize("sample", [5000, 200_000])
def test_a_refusal_names_the_line_and_the_cause(tmp_path, monkeypatch, content, cause, sample):
    monkeypatch.setattr(text, "_SAMPLE", sample)
    monkeypatch.setattr(text, "_CHUNK", 500)
    with pytest.raises(InputError, match=f"a.xyz .*{cause}"):
        read(tmp_path / "a.xyz", content)


def test_a_grid_in_whole_metres_is_not_taken_for_numbered_points(tmp_path):
    grid = np.c_[np.arange(80) + 1000, np.full(80, 2000), XYZ[:, 2]]
    np.testing.assert_allclose(read(tmp_path / "a.xyz", rows("{x:.0f} {y:.0f} {z} 2", grid)), grid)


def test_a_folder_of_text_tiles_and_its_classified_copy(town, roofs, tmp_path, messages):
    t, tiles = town(), tmp_path / "tiles"
    xyz, west = np.c_[t.x, t.y, t.z], t.x < 500_050
    tiles.mkdir()
    (tiles / "west.xyz").write_text(rows(xyz=xyz[west]))
    (tiles / "east.CSV").write_text("x;y;z\n" + swap(rows("{x};{y};{z}", xyz[~west])), "utf-16")
    (tiles / "readme.txt").write_text("Flown on 1 4 2020.\n")
    options, copies = RunOptions(crs="EPSG:32632"), tmp_path / "copies"
    result = run(tiles, roofs(), options, classified=copies, progress=messages)
    assert t.is_found_in(result) and result.point_count == len(xyz) and not messages.warnings
    assert any("readme.txt" in line for line in messages.infos)
    assert [path.name for path in result.classified] == ["east.laz", "west.laz"]
    copy = laspy.read(copies / "west.laz")
    np.testing.assert_allclose(copy.xyz, xyz[west], rtol=0, atol=1e-6)
    np.testing.assert_array_equal(copy.classification, np.where(t.z[west] > 101, 6, 2))
    assert "32632" in run(copies, roofs()).crs


def test_degrees_with_a_prj_file(town, roofs, tmp_path):
    t = town()
    xyz = np.c_[(*transform("EPSG:32632", "EPSG:4326", t.x, t.y), t.z)]
    (tmp_path / "a.csv").write_text("lat,lon,alt\n" + rows("{y:.9f},{x:.9f},{z}", xyz))
    (tmp_path / "a.prj").write_text(uses_proj(lambda: CRS(4326).to_wkt("WKT1_ESRI"))())
    areas = sorted(b.attributes["area_m2"] for b in run(tmp_path / "a.csv", roofs()))
    assert areas == pytest.approx([180, 240, 280], rel=0.03)
