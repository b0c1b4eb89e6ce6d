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

_BAND = 16  # Rows that are worked on together, and stay in the processor's cache.


def run_network(file: Path, evidence: np.ndarray, checkpoint: Callable[[], None]) -> np.ndarray:
    """Layers from 0 to 1 for the cells of `evidence`, which is (layers, rows, columns)."""
    weights = _weights(file)
    flow = _enter(weights["enter"], evidence)
    finer = []
    for level in range(LEVELS):
        if level:
            finer.append(flow)
            flow = _convolve(weights[f"narrow{level}"], _halve(flow))
        flow = _convolve(weights[f"down{level}"], flow)
        checkpoint()
    for level in reversed(range(LEVELS - 1)):
        flow = _add_doubled(finer.pop(), weights[f"widen{level}"], flow)
        flow = _convolve(weights[f"up{level}"], flow)
        checkpoint()
    logits = np.ascontiguousarray(_mix(weights["leave"], flow)[1:-1, :, 1:-1].swapaxes(0, 1))
    return 0.5 + 0.5 * np.tanh(logits / 2)


@functools.cache
def _weights(file: Path) -> dict[str, Layer]:
    stored = json.loads(file.read_text(encoding="utf-8"))
    rows = {name: np.array(values, np.float32) for name, values in stored.items()}
    return {name: (row[:, :-1].copy(), row[:, -1:]) for name, row in rows.items()}


def _flow(
    rows: int, depth: int, columns: int, fill: Callable[[int, np.ndarray], object]
) -> np.ndarray:
    """What one layer passes to the next: (rows, depth, columns), within a frame of zeros.

    `fill` gets the number of a band's first row, and the band to write.
    """
    flow = np.empty((rows + 2, depth, columns + 2), np.float32)
    flow[0] = flow[-1] = 0

    def make(row: int) -> None:
        band = flow[1:-1][row : row + _BAND]
        fill(row, band)
        band[..., 0] = band[..., -1] = 0

    side_by_side(make, range(0, rows, _BAND))
    return flow


def _mix(layer: Layer, rows: np.ndarray) -> np.ndarray:
    """A 1×1 convolution."""
    matrix, bias = layer
    mixed = matrix @ rows
    mixed += bias
    return mixed


def _enter(layer: Layer, evidence: np.ndarray) -> np.ndarray:
    def fill(row: int, band: np.ndarray) -> None:
        rows = evidence[:, row : row + _BAND].swapaxes(0, 1)
        np.maximum(_mix(layer, rows), 0, out=band[..., 1:-1])

    return _flow(evidence.shape[1], len(layer[0]), evidence.shape[2], fill)


def _convolve(layer: Layer, flow: np.ndarray) -> np.ndarray:
    """A rectified 3×3 convolution.

    Three rows lie one after another in memory, so one product gives what each of the kernel's
    columns adds. For such small products BLAS seldom starts threads that rival the tiles'.
    """
    matrix, bias = layer
    rows, depth, width = flow.shape
    kernel = matrix.reshape(-1, depth, 3, 3).transpose(3, 0, 2, 1).reshape(-1, 3 * depth)
    triples = as_strided(flow, (rows - 2, 3 * depth, width), flow.strides, writeable=False)
    biases = np.repeat(bias, width)[1:-1]

    def fill(row: int, band: np.ndarray) -> None:
        parts = (kernel @ triples[row : row + _BAND]).reshape(len(band), 3, -1)
        total = band.reshape(len(band), -1)[:, 1:-1]
        np.add(parts[:, 0, :-2], parts[:, 1, 1:-1], out=total)
        total += parts[:, 2, 2:]
        total += biases
        np.maximum(total, 0, out=total)

    return _flow(rows - 2, len(matrix), width - 2, fill)


def _halve(flow: np.ndarray) -> np.ndarray:
    def fill(row: int, band: np.ndarray) -> None:
        fine = flow[1:-1][2 * row : 2 * (row + _BAND)]
        pairs = np.maximum(fine[::2], fine[1::2])
        np.maximum(pairs[..., 1:-1:2], pairs[..., 2::2], out=band[..., 1:-1])

    rows, depth, width = flow.shape
    return _flow(rows // 2 - 1, depth, width // 2 - 1, fill)


def _add_doubled(fine: np.ndarray, layer: Layer, coarse: np.ndarray) -> np.ndarray:
    def add(row: int) -> None:
        wide = _mix(layer, coarse[1:-1][row : row + _BAND]).repeat(2, axis=2)[..., 2:-2]
        band = fine[1:-1, :, 1:-1][2 * row : 2 * (row + _BAND)]
        band[::2] += wide
        band[1::2] += wide

    side_by_side(add, range(0, len(coarse) - 2, _BAND))
    return fine
