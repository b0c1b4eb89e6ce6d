import json

import numpy as np
import pytest
from lidar_buildings.core.errors import InputError
from lidar_buildings.core.io.vpc import read_vpc


def listing(href, box=(1, 2, 0, 3, 4, 9)):
    feature = {"assets": {"data": {"href": href}}, "properties": {"proj:bbox": box}}
    return json.dumps({"type": "FeatureCollection", "features": [feature]}, ensure_ascii=False)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("href", ["./t/é a.laz", "t\\é a.laz", "t/%C3%A9%20a.laz", None])
def test_spellings_and_encodings(tmp_path, href, encoding):
    tile = tmp_path / "t" / "é a.laz"
    tile.parent.mkdir()
    tile.touch()
    (tmp_path / "a.vpc").write_text(listing(href or tile.as_uri()), encoding)
    assert read_vpc(tmp_path / "a.vpc") == {tile: (1, 2, 3, 4)}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "not a valid"),
        ("[" * 100_000, "not a valid"),
        ('{"features": []}', "lists no files"),
        (listing("https://localhost/a.laz"), "remote file"),
    ],
    ids=["empty", "nested", "no files", "remote"],
)
def test_refusals(tmp_path, text, cause):
    (tmp_path / "a.vpc").write_text(text)
    with pytest.raises(InputError, match=f"a.vpc .*{cause}"):
        read_vpc(tmp_path / "a.vpc")


def test_an_accent_may_be_written_apart(tmp_path):
    (tmp_path / "é.laz").touch()
    (tmp_path / "a.vpc").write_text(listing("e\u0301.laz"), "utf-8")
    assert [path.exists() for path in read_vpc(tmp_path / "a.vpc")] == [True]


def test_fuzzed_lists_are_read_or_refused(tmp_path):
    random, path = np.random.default_rng(2), tmp_path / "a.vpc"
    odd = [
        None,
        1,
        10**400,
        "",
        "a\0",
        "file://[",
        "a" * 5000,
        [],
        {},
        [[1]],
        ["x"] * 4,
        [np.nan] * 4,
    ]
    texts = [listing(href, box).encode() for href in [*odd, "a.laz"] for box in odd]
    for _ in range(150):
        text = bytearray(listing("a.laz").encode())
        text[random.integers(len(text))] = random.integers(256)
        texts.append(bytes(text))
    read = 0
    for text in texts:
        path.write_bytes(text)
        try:
            tiles = read_vpc(path)
        except InputError:
            continue
        read += 1
        assert all(box is None or (box[0] < box[2] and box[1] < box[3]) for box in tiles.values())
    assert 0 < read < len(texts)
