import struct

import numpy as np
import pytest
from lidar_buildings.core.crs.declared import CrsRecords, from_records, same_place
from lidar_buildings.core.crs.proj import transform
from lidar_buildings.core.crs.settle import from_option
from lidar_buildings.core.crs.units import FOOT, US_FOOT


def records(keys, **more):
    """Whole numbers are stored in the directory and floats beside it."""
    directory, doubles = struct.pack("<4H", 1, 1, 0, len(keys)), b""
    for key, value in keys.items():
        if isinstance(value, float):
            directory += struct.pack("<4H", key, 34736, 1, len(doubles) // 8)
            doubles += struct.pack("<d", value)
        else:
            directory += struct.pack("<4H", key, 0, 1, value)
    return CrsRecords(key_directory=directory, key_doubles=doubles, **more)


OREGON_LAMBERT = {
    1024: 1,
    2048: 4269,
    3072: 32767,
    3075: 8,
    3076: 9002,
    3078: 43.0,
    3079: 45.5,
    3084: -120.5,
    3085: 41.75,
    3086: 1312335.958,
    3087: 0.0,
}
UTM_SPELT_OUT = {
    1024: 1,
    2050: 6326,
    3072: 32767,
    3075: 1,
    3076: 9001,
    3080: 9.0,
    3081: 0.0,
    3082: 500_000.0,
    3083: 0.0,
    3092: 0.9996,
}


@pytest.mark.parametrize(
    ("keys", "crs", "xy_unit", "z_unit"),
    [
        ({3072: 28992}, "EPSG:28992", 1.0, None),
        ({1024: 1, 2048: 4269, 3072: 2229, 4099: 9003}, "EPSG:2229", US_FOOT, US_FOOT),
        ({1024: 1, 3072: 26917, 4096: 6360}, "EPSG:26917", 1.0, US_FOOT),
        ({1024: 1, 3072: 26917, 4096: 5703, 4099: 9002}, "EPSG:26917", 1.0, FOOT),
        ({1024: 1, 3072: 26995, 3076: 9003}, "EPSG:2255", US_FOOT, None),
        ({1024: 1, 3072: 32632, 3076: 32632}, "EPSG:32632", 1.0, None),
        ({1024: 1, 2048: 4326, 3072: 32767, 3074: 16032, 3076: 9001}, "EPSG:32632", 1.0, None),
        (OREGON_LAMBERT, "EPSG:2992", FOOT, None),
        ({**OREGON_LAMBERT, 3086: 400_000.0}, "EPSG:2992", FOOT, None),
        (UTM_SPELT_OUT, "EPSG:32632", 1.0, None),
    ],
)
def test_keys(keys, crs, xy_unit, z_unit):
    found = from_records(records(keys))
    assert (found.xy_unit, found.z_unit) == (xy_unit, z_unit)
    place = 400_000, 300_000
    assert transform(found.crs, crs, *place) == pytest.approx(place, abs=0.01)


def test_a_unit_key_that_contradicts_the_code_is_reported():
    assert "US survey feet" in from_records(records({3072: 26995, 3076: 9003})).doubt
    assert not from_records(records({3072: 26995, 3076: 9001})).doubt
    assert not from_records(records(OREGON_LAMBERT)).doubt


def test_a_projected_file_is_not_taken_for_its_geographic_base():
    found = from_records(records({1024: 1, 2048: 4269, 3072: 32767, 3076: 9003}))
    assert (found.crs, found.xy_unit, found.in_degrees) == (None, US_FOOT, False)
    assert from_records(records({1024: 2, 2048: 4269})).in_degrees


def test_the_wkt_bit_decides_between_two_records_and_a_broken_one_gives_way():
    wkt = from_option("EPSG:32633").crs.encode() + b"\0"
    assert "33N" in from_records(records({3072: 32632}, wkt=wkt, wkt_rules=True)).name
    assert "32N" in from_records(records({3072: 32632}, wkt=wkt)).name
    assert "32N" in from_records(records({3072: 32632}, wkt=wkt[:200], wkt_rules=True)).name
    assert "not understood" in from_records(CrsRecords(wkt=wkt[:200])).doubt


def test_a_local_system_gives_its_unit():
    wkt = (
        b'LOCAL_CS["Site",LOCAL_DATUM["Peg",0],UNIT["foot",0.3048],AXIS["X",EAST],AXIS["Y",NORTH]]'
    )
    assert from_records(CrsRecords(wkt=wkt)).xy_unit == FOOT


def test_same_place_looks_past_the_spelling():
    spelt_out, place = from_records(records(UTM_SPELT_OUT)), (500_000, 5_700_000)
    assert same_place(spelt_out, from_option("EPSG:32632"), *place)
    assert not same_place(spelt_out, from_option("EPSG:32633"), *place)


@pytest.mark.parametrize("keys", [OREGON_LAMBERT, UTM_SPELT_OUT, {3072: 2229, 4096: 6360}])
def test_fuzzed_keys_never_raise(keys, rounds=25):
    random = np.random.default_rng(len(keys))
    known = [*OREGON_LAMBERT, *UTM_SPELT_OUT, 2056, 2057, 2059, 3074, 3077, 4096, 4099]
    odd = [
        0,
        1,
        2,
        9,
        11,
        1188,
        4978,
        4979,
        5703,
        7415,
        9001,
        32767,
        65535,
        0.0,
        -1.0,
        1e300,
        np.nan,
    ]
    for _ in range(rounds):
        changes = {int(key): odd[random.integers(len(odd))] for key in random.choice(known, 3)}
        sound = records({**keys, **changes})
        directory = bytearray(sound.key_directory)
        directory[random.integers(len(directory))] = random.integers(256)
        cut = len(directory) - random.integers(4)
        found = from_records(CrsRecords(b"", bytes(directory[:cut]), sound.key_doubles))
        assert all(unit is None or 1e-3 <= unit <= 1e3 for unit in (found.xy_unit, found.z_unit))
