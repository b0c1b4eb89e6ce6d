"""Virtual point clouds: GeoJSON lists of tiles, as QGIS and PDAL wrench write them."""

from __future__ import annotations

import json
import math
import os
import zipfile
import zlib
from pathlib import Path
from typing import Any
from unicodedata import normalize
from urllib.parse import unquote, urlsplit
from urllib.request import url2pathname

from ..errors import InputError
from ..model.grid import Bounds
from .las import cannot_read


def read_vpc(path: Path) -> dict[Path, Bounds | None]:
    """Each tile, with its bounds in its own CRS where the list gives them."""
    try:
        features = _decode(_content(path))["features"]
        listed = {_locate(_href(feature), path): _bounds(feature) for feature in features}
    except OSError as error:
        raise cannot_read(path, error) from error
    except (ValueError, TypeError, LookupError, AttributeError, RecursionError) as error:
        cause = "no usable list of files"
        if isinstance(error, json.JSONDecodeError):
            cause = f"bad JSON in line {error.lineno}"
        raise InputError(
            f"{path} is not a valid virtual point cloud ({cause}): build it again, or choose the "
            "folder of its tiles."
        ) from error
    if not listed:
        raise InputError(f"{path} lists no files: build it again from the tiles.")
    return listed


def _content(path: Path) -> bytes:
    """A `.vpz` is a ZIP archive of one `.vpc`, whose paths start from the archive's folder."""
    if path.suffix.lower() != ".vpz":
        return path.read_bytes()
    try:
        with zipfile.ZipFile(path) as archive:
            names = [name for name in archive.namelist() if name.lower().endswith(".vpc")]
            return archive.read(min(names, key=len))
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError) as error:
        raise InputError(
            f"{path} is not a whole ZIP archive with a virtual point cloud in it: build it again, "
            "or choose the folder of its tiles."
        ) from error


def _decode(content: bytes) -> Any:
    try:
        return json.loads(content)  # Tells UTF-8, -16 and -32 apart, with or without a mark.
    except UnicodeDecodeError:
        # Saved by a Windows editor. A wrong guess shows up as a tile that is not found.
        return json.loads(content.decode("cp1252"))


def _href(feature: dict[str, Any]) -> str:
    assets = feature["assets"]
    href = (assets.get("data") or list(assets.values())[0])["href"].strip()
    if not href or "\0" in href:
        raise ValueError("no file name")
    href.encode()  # Fails on half a character, which no file name can hold.
    return href


def _bounds(feature: dict[str, Any]) -> Bounds | None:
    try:
        box = [float(edge) for edge in feature["properties"]["proj:bbox"]]
    except (ValueError, TypeError, LookupError, OverflowError):
        return None
    if len(box) not in (4, 6) or not all(map(math.isfinite, box)):
        return None
    west, south, east, north = box[0], box[1], box[len(box) // 2], box[len(box) // 2 + 1]
    return (west, south, east, north) if west < east and south < north else None


def _locate(href: str, vpc: Path) -> Path:
    if href.lower().startswith("file:/"):
        return Path(url2pathname(urlsplit(href).path))
    if "://" in href:
        raise InputError(f"{vpc} lists the remote file {href}: download the tiles first.")
    spellings = (href, href.replace("\\", "/"), unquote(href))
    # macOS may store an accent apart from its letter.
    accents = [normalize(form, text) for text in spellings for form in ("NFC", "NFD")]
    paths = [vpc.parent / spelling for spelling in (*spellings, *accents)]
    return next((path for path in paths if os.path.exists(path)), paths[0])
