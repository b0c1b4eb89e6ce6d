"""Runs a small U-Net on numpy. scripts/training/unet.py is its twin, and writes its weights."""

from __future__ import annotations

import functools
import json
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import as_strided

from .threads import side_by_side

LEVELS = 4
STRIDE = 2 ** (LEVELS - 1)  # The evidence's sides must be multiples of this.

Layer = tuple[np.ndarray, np.ndarray]  # a matrix with a row per output, and a column of biases
Fill = Callable[[slice, np.ndarray], object]  # writes some rows of a layer's input

_BAND = 12  # Rows that are worked on together, and stay in the processor's cache.


def run_network(file: Path, evidence: np.ndarray, checkpoint: Callable[[], None]) -> np.ndarray:
    """Layers from 0 to 1 for the cells of `evidence`, which is (layers, rows, columns)."""
    weights = _weights(file)
    flow = _convolve(
        weights["down0"], evidence.swapaxes(0, 1), _entered(weights["enter"], evidence)
    )
    finer = []
    for level in range(1, LEVELS):
        checkpoint()
        finer.append(flow)
        flow = _convolve(weights[f"narrow{level}"], flow[::2, :, ::2], _halved(flow))
        flow = _convolve(weights[f"down{level}"], flow)
    for level in reversed(range(LEVELS - 1)):
        fine, coarse = finer.pop(), _mix(weights[f"widen{level}"], flow)
        flow = _convolve(weights[f"up{level}"], fine, _doubled_onto(fine, coarse))
        checkpoint()
    logits = np.ascontiguousarray(_mix(weights["leave"], flow).swapaxes(0, 1))
    with np.errstate(over="ignore"):
        return 1 / (1 + np.exp(-logits))


@functools.cache
def _weights(file: Path) -> dict[str, Layer]:
    stored = json.loads(file.read_text(encoding="utf-8"))
    rows = {name: np.array(values, np.float32) for name, values in stored.items()}
    return {name: (row[:, :-1].copy(), row[:, -1:]) for name, row in rows.items()}


def _mix(layer: Layer, rows: np.ndarray) -> np.ndarray:
    """A 1×1 convolution."""
    matrix, bias = layer
    mixed = matrix @ rows
    mixed += bias
    return mixed


def _rectify(values: np.ndarray, out: np.ndarray) -> None:
    np.maximum(values, np.zeros(values.shape[-1], np.float32), out=out)  # A plain 0 is far slower.


def _entered(layer: Layer, evidence: np.ndarray) -> Fill:
    return lambda rows, out: _rectify(_mix(layer, evidence[:, rows].swapaxes(0, 1)), out)


def _halved(flow: np.ndarray) -> Fill:
    def fill(rows: slice, out: np.ndarray) -> None:
        pairs = np.maximum(flow[::2][rows], flow[1::2][rows])
        np.maximum(pairs[..., ::2], pairs[..., 1::2], out=out)

    return fill


def _doubled_onto(fine: np.ndarray, coarse: np.ndarray) -> Fill:
    def fill(rows: slice, out: np.ndarray) -> None:
        out[..., ::2] = out[..., 1::2] = coarse[np.arange(rows.start, rows.stop) // 2]
        out += fine[rows]

    return fill


def _convolve(layer: Layer, flow: np.ndarray, fill: Fill | None = None) -> np.ndarray:
    """A rectified 3×3 convolution of (rows, depth, columns), with zeros beyond the edges.

    With `fill`, the input is made band by band and never held whole; `flow` only gives its size.
    Three rows lie one after another in memory, so one product gives what each of the kernel's
    columns adds.
    """
    matrix, bias = layer
    rows, depth, width = len(flow), matrix.shape[1] // 9, flow.shape[2] + 2
    kernel = matrix.reshape(-1, depth, 3, 3).transpose(3, 0, 2, 1).reshape(-1, 3 * depth)
    biases = np.repeat(bias, width)[1:-1]
    result = np.empty((rows, len(matrix), width), np.float32)

    def convolve_band(row: int) -> None:
        count = min(_BAND, rows - row)
        first, end = max(row - 1, 0), min(row + count + 1, rows)
        framed = np.empty((count + 2, depth, width), np.float32)
        framed[0] = framed[-1] = framed[..., 0] = framed[..., -1] = 0
        inside = framed[first - row + 1 : end - row + 1, :, 1:-1]
        if fill is None:
            inside[:] = flow[first:end]
        else:
            fill(slice(first, end), inside)
        triples = as_strided(framed, (count, 3 * depth, width), framed.strides, writeable=False)
        parts = (kernel @ triples).reshape(count, 3, -1)
        total = result[row : row + count].reshape(count, -1)[:, 1:-1]
        np.add(parts[:, 0, :-2], parts[:, 1, 1:-1], out=total)
        total += parts[:, 2, 2:]
        total += biases
        _rectify(total, total)

    side_by_side(convolve_band, range(0, rows, _BAND))
    return result[..., 1:-1]
