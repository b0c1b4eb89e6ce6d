"""Reading only some nodes of a cloud-optimised (COPC) file, a bounded number at a time."""

from __future__ import annotations

from collections.abc import Iterator
from typing import BinaryIO

import laspy
import lazrs
import numpy as np

from ..model.grid import Bounds

_ENTRY = np.dtype(
    [("level", "<i4"), ("cell", "<i4", 3), ("offset", "<u8"), ("size", "<i4"), ("count", "<i4")]
)
_IS_PAGE = -1  # The count of an entry that points to more entries.


def is_copc(header: laspy.LasHeader) -> bool:
    return header.are_points_compressed and bool(header.vlrs.get("CopcInfoVlr"))


def copc_chunks(
    stream: BinaryIO,
    header: laspy.LasHeader,
    within: Bounds,
    fields: laspy.DecompressionSelection,
    chunk_points: int,
) -> Iterator[laspy.ScaleAwarePointRecord]:
    nodes = np.sort(_nodes_within(stream, header, within), order="offset")
    laszip = header.vlrs.get("LasZipVlr")[0].record_data
    batch_of_node = np.cumsum(nodes["count"], dtype=np.int64) // chunk_points
    for number in np.unique(batch_of_node):
        batch = nodes[batch_of_node == number]
        compressed = b"".join(_read(stream, node["offset"], node["size"]) for node in batch)
        table = list(zip(batch["count"].tolist(), batch["size"].tolist()))
        records = np.zeros(batch["count"].sum(), header.point_format.dtype())
        lazrs.decompress_points_with_chunk_table(
            compressed, laszip, records.view(np.uint8), table, fields.to_lazrs()
        )
        yield laspy.ScaleAwarePointRecord(
            records, header.point_format, header.scales, header.offsets
        )


def _nodes_within(stream: BinaryIO, header: laspy.LasHeader, within: Bounds) -> np.ndarray:
    info = header.vlrs.get("CopcInfoVlr")[0]
    pages = [(info.hierarchy_root_offset, info.hierarchy_root_size)]
    seen, nodes = set(), []
    while pages:
        offset, size = pages.pop()
        if offset in seen:
            raise ValueError("the hierarchy runs in a circle")
        seen.add(offset)
        entries = np.frombuffer(_read(stream, offset, size), _ENTRY)
        side = 2 * info.halfsize * 0.5 ** entries["level"][:, None].clip(0, 64)
        low = info.center[:2] - info.halfsize + entries["cell"][:, :2] * side
        entries = entries[((low <= within[2:]) & (low + side >= within[:2])).all(axis=1)]
        pages += entries[entries["count"] == _IS_PAGE][["offset", "size"]].tolist()
        nodes.append(entries[entries["count"] > 0])
    return np.concatenate(nodes)


def _read(stream: BinaryIO, offset: int, size: int) -> bytes:
    stream.seek(int(offset))
    data = stream.read(max(int(size), 0))
    if len(data) != size:
        raise ValueError("the file ends too soon")
    return data
