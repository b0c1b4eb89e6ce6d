"""Single buildings through Processing."""

import pytest
from qgis.core import QgsFeature, QgsGeometry, QgsRenderContext, QgsVectorLayer


@pytest.fixture(scope="module")
def street(processing, tmp_path_factory):
    """The points of a few rows, their houses, and those dissolved into blocks."""
    folder = tmp_path_factory.mktemp("street")
    files = {"POINTS": str(folder / "rows.laz"), "REFERENCE": str(folder / "houses.gpkg")}
    processing.run("lidarbuildings:samplescene", {"SIZE": 80, "LAYOUT": 2, **files})
    houses = [each.geometry() for each in QgsVectorLayer(files["REFERENCE"]).getFeatures()]
    return files["POINTS"], houses, QgsGeometry.unaryUnion(houses).asGeometryCollection()


def layer_of(geometries, kind="MultiPolygon"):
    uri = f"{kind}?crs=EPSG:32632&field=building_id&field=owner&field=height_m:double"
    layer = QgsVectorLayer(uri, "map", "memory")
    for number, geometry in enumerate(geometries):
        feature = QgsFeature(layer.fields())
        feature.setAttributes([f"B{number}", f"owner {number}", 99.0])
        feature.setGeometry(geometry)
        assert layer.dataProvider().addFeature(feature)
    return layer


def matched(houses, layer):
    found = [each.geometry() for each in layer.getFeatures()]
    overlaps = ((h.intersection(f).area() / h.combine(f).area() for f in found) for h in houses)
    return sum(max(own) > 0.5 for own in overlaps) / len(houses)


def test_extract_buildings_splits_only_when_asked(provider, run, street):
    points, houses, _ = street
    assert (
        provider.algorithm("extractbuildings")
        .parameterDefinition("SINGLE_BUILDINGS")
        .createByDefault()
    )
    plain = run("extractbuildings", INPUT=points, OUTPUT="memory:")
    assert not plain.get("SINGLE_BUILDINGS")

    made = run("extractbuildings", INPUT=points, OUTPUT="memory:", SINGLE_BUILDINGS="memory:")
    blocks, singles = (list(made[name].getFeatures()) for name in ("OUTPUT", "SINGLE_BUILDINGS"))
    assert [b.attributes() for b in blocks] == [
        b.attributes() for b in plain["OUTPUT"].getFeatures()
    ]
    assert matched(houses, made["SINGLE_BUILDINGS"]) > 0.8 > matched(houses, made["OUTPUT"])
    assert [each["building_id"] for each in singles] == list(range(1, len(singles) + 1))
    for block in blocks:
        own = [each for each in singles if each["block_id"] == block["building_id"]]
        assert sum(each["area_m2"] for each in own) == pytest.approx(block["area_m2"], abs=0.1)


@pytest.mark.parametrize("name", ["PARCELS", "ADDRESSES"])
def test_guides_in_degrees_give_every_house(name, processing, run, street):
    points, houses, blocks = street
    guides = layer_of(houses)
    if name == "ADDRESSES":
        guides = layer_of([house.centroid() for house in houses], "Point")
    degrees = {"INPUT": guides, "TARGET_CRS": "EPSG:4326", "OUTPUT": "memory:"}
    given = {name: processing.run("native:reprojectlayer", degrees)["OUTPUT"]}
    made = run(
        "splitbuildings", FOOTPRINTS=layer_of(blocks), INPUT=points, OUTPUT="memory:", **given
    )
    assert made["OUTPUT"].featureCount() == len(houses)
    assert matched(houses, made["OUTPUT"]) == 1
    for house in made["OUTPUT"].getFeatures():
        source = house["block_id"] - 1
        assert (house["source_id"], house["owner"]) == (f"B{source}", f"owner {source}")
        assert 5 < house["height_m"] < 15 and house["split_confidence"] > 0.7


def test_odd_footprints_stay_whole_and_are_counted(run, log, street):
    points, _, blocks = street
    box = blocks[0].boundingBox()
    west, south, east, north = box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()
    bow = f"POLYGON(({west} {south},{east} {north},{east} {south},{west} {north},{west} {south}))"
    odd = [
        QgsGeometry(),
        QgsGeometry.fromWkt(bow),
        QgsGeometry.collectGeometry(blocks[:2]),
        QgsGeometry.fromWkt("POLYGON((0 0, 9 0, 9 9, 0 0))"),
    ]
    layer = layer_of([*odd, blocks[0]])
    made = run("splitbuildings", FOOTPRINTS=layer, INPUT=points, OUTPUT="memory:")["OUTPUT"]
    for number, (given, row) in enumerate(zip(odd, made.getFeatures())):
        assert (row["block_id"], row["owner"], row["height_m"]) == (
            number + 1,
            f"owner {number}",
            99,
        )
        assert list(row.geometry().vertices()) == list(given.vertices())
    assert any(
        "4 footprints (1 without a geometry, 1 invalid, 1 multipart, 1 outside" in warning
        for warning in log.warnings
    )


def test_a_dsm_serves_and_the_style_shows_the_walls(run, project, street, tmp_path):
    points, houses, blocks = street
    dsm = run("surfacemodels", INPUT=points, CELL_SIZE=1, LAST_DSM=tmp_path / "dsm.tif")["LAST_DSM"]
    footprints = layer_of(blocks)
    run("splitbuildings", load=True, FOOTPRINTS=footprints, DSM=dsm, OUTPUT=tmp_path / "a.gpkg")
    (layer,) = project.mapLayers().values()
    assert matched(houses, layer) > 0.5
    symbols = layer.renderer().symbols(QgsRenderContext())
    assert min(symbol.symbolLayer(0).strokeWidth() for symbol in symbols) > 0.4
