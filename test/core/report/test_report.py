import base64
import io
import re

import numpy as np
import pytest
import shapely
from lidar_buildings.core.evaluate import evaluate
from lidar_buildings.core.evaluate.layers import Names
from lidar_buildings.core.methods.evaluate import COLOURS
from lidar_buildings.core.report.charts import histogram, scatter
from lidar_buildings.core.report.picture import overview
from lidar_buildings.core.report.single import evaluation_report
from lidar_buildings.core.report.worst import worst_buildings
from PIL import Image
from shapely import box

NAMES = Names("result"), Names("cadastre")


def pixels_of(markup):
    """The rows and columns at which each class is drawn."""
    png = base64.b64decode(re.search('base64,([^"]+)', markup)[1])
    image = np.array(Image.open(io.BytesIO(png)).convert("RGB"))
    return {
        name: np.nonzero((image == list(bytes.fromhex(colour[1:]))).all(axis=2))
        for name, colour in COLOURS.items()
    }


def test_the_map_has_north_up_and_each_class_its_area():
    courtyard = box(0, 0, 20, 20).difference(box(5, 5, 15, 15))
    evaluation = evaluate([box(0, 0, 20, 16)], [courtyard.reverse()])
    pixels = pixels_of(overview(evaluation, 520))  # 25 pixels a metre, with the margin.
    for name, area in {"agreed": 220, "omission": 80, "commission": 100}.items():
        assert len(pixels[name][0]) / 25**2 == pytest.approx(area, rel=0.02)
    assert pixels["omission"][0].max() < pixels["commission"][0].min()


def test_buildings_smaller_than_a_pixel_are_still_seen():
    house, far = box(0, 0, 9, 9), box(50_000, 0, 50_009, 9)
    pixels = pixels_of(overview(evaluate([house, box(0, 900, 9, 909)], [house, far]), 500))
    assert all(len(pixels[name][0]) for name in ("agreed", "omission", "commission"))


def test_a_histogram_keeps_outliers_in_its_outer_bars():
    values = np.array([-500, *[-2.5] * 10, *[0] * 8, 5.5, 900])
    counts = re.findall(r"<div><span>(\d*)</span><i", histogram(values, "%", 1, signed=True))
    assert counts == ["1", "", "", "10", "", "", "8", "", "", "", "", "2"]


def test_the_worst_come_first_and_the_right_ones_never():
    reference = [box(0, 0, 10, 10), box(20, 0, 30, 10), box(40, 0, 140, 100), box(0, 20, 4, 24)]
    extracted = [box(0, 0, 10, 10), box(40, 0, 142, 100), box(0, 40, 8, 48)]
    faults = worst_buildings(evaluate(extracted, reference), *NAMES, 10)
    assert [(fault.name, fault.status, fault.omitted, fault.added) for fault in faults] == [
        ("2", "missed", 100, 0),
        ("3", "false", 0, 64),
        ("4", "missed", 16, 0),
        ("3", "one_to_one", 0, 200),
    ]


@pytest.mark.parametrize("extracted", [[], [box(0, 0, 9, 9)]])
@pytest.mark.parametrize("reference", [[], [box(0, 0, 9, 9)]])
def test_empty_and_perfect_results_have_a_report_without_stray_values(extracted, reference):
    report = evaluation_report(evaluate(extracted, reference), *NAMES)
    text = re.sub("<[^>]*>", " ", report)
    assert "n/a" in text
    assert not re.search(r"\b(nan|None|inf)\b", text)


def test_a_report_on_thousands_of_buildings_is_small_and_needs_no_other_file():
    x, y = np.random.default_rng(0).uniform(0, 3000, (2, 3000))
    evaluation = evaluate(shapely.box(x, y, x + 9, y + 9), shapely.box(x + 1, y, x + 9, y + 10))
    report = evaluation_report(evaluation, *NAMES)
    assert len(report) < 300_000
    assert all(
        link.startswith(("data:", "#")) for link in re.findall('(?:src|href)="(.*?)"', report)
    )


def test_a_scatter_plot_has_north_up_and_keeps_outliers_on_its_frame():
    east, north = np.array([*[1.0] * 99, -500]), np.array([*[2.0] * 99, 0])
    plot = scatter(east, north, "East", "North", 0.05)
    dots = re.findall(r"M(\S+) (\S+?)h0", plot)
    assert (dots[0], dots[-1][0]) == (("50.0", "-100.0"), "-100.0")
    assert 'cx="50.0" cy="-100.0"' in plot


def test_the_report_plots_the_offset_of_the_centres_and_names_its_layers():
    report = evaluation_report(evaluate([box(2, -1, 12, 9)], [box(0, 0, 10, 10)]), *NAMES)
    assert re.findall(r'<circle cx="(\S+)" cy="(\S+)"', report)[1] == ("100.0", "50.0")
    assert "<title>Evaluation of result against cadastre</title>" in report
