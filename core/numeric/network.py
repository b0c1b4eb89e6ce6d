"""Runs a small U-Net on numpy. scripts/training/unet.py is its twin, and writes its weights."""

from __future__ import annotations

import functools
import json
from collections.abc import Callable
from pathlib import Path

import numpy as np

LEVELS = 4
STRIDE = 2 ** (LEVELS - 1)  # The evidence's sides must be multiples of this.

Layer = tuple[np.ndarray, np.ndarray]  # a matrix with a row per output, and a column of biases

_BATCH_BYTES = 2_000_000  # The rows that are worked on together stay in the processor's cache.


def run_network(file: Path, evidence: np.ndarray, checkpoint: Callable[[], None]) -> np.ndarray:
    """Layers from 0 to 1 for the cells of `evidence`, which is (layers, rows, columns)."""
    weights = _weights(file)
    flow = _rectify(_mix(weights["enter"], evidence))
    finer = []
    for level in range(LEVELS):
        if level:
            finer.append(flow)
            flow = _convolve(weights[f"narrow{level}"], _halve(flow))
        flow = _convolve(weights[f"down{level}"], flow)
        checkpoint()
    for level in reversed(range(LEVELS - 1)):
        flow = _add_doubled(finer.pop(), _mix(weights[f"widen{level}"], flow))
        flow = _convolve(weights[f"up{level}"], flow)
        checkpoint()
    return 0.5 + 0.5 * np.tanh(_mix(weights["leave"], flow) / 2)


@functools.cache
def _weights(file: Path) -> dict[str, Layer]:
    stored = json.loads(file.read_text(encoding="utf-8"))
    rows = {name: np.array(values, np.float32) for name, values in stored.items()}
    return {name: (row[:, :-1].copy(), row[:, -1:]) for name, row in rows.items()}


def _rectify(flow: np.ndarray) -> np.ndarray:
    return np.maximum(flow, 0, out=flow)


def _mix(layer: Layer, flow: np.ndarray) -> np.ndarray:
    """A 1×1 convolution."""
    matrix, bias = layer
    mixed = np.empty((len(matrix), *flow.shape[1:]), np.float32)
    np.matmul(matrix, flow.swapaxes(0, 1), out=mixed.swapaxes(0, 1))
    mixed += bias[..., None]
    return mixed


def _convolve(layer: Layer, flow: np.ndarray) -> np.ndarray:
    """A rectified 3×3 convolution, with zeros beyond the edges.

    Each row is copied with its three horizontal shifts, and multiplied on its own: such
    small products are quick, and BLAS seldom starts threads for them that rival the tiles'.
    """
    matrix, bias = layer
    depth, rows, columns = flow.shape
    kernel = matrix.reshape(-1, depth, 3, 3).transpose(2, 0, 3, 1).reshape(3, -1, 3 * depth)
    result = np.empty((len(matrix), rows, columns), np.float32)
    step = max(4, _BATCH_BYTES // (12 * depth * columns))
    shifts = np.zeros((step + 2, 3, depth, columns), np.float32)
    operands = shifts.reshape(step + 2, 3 * depth, columns)
    for row in range(0, rows, step):
        count = min(step, rows - row)
        band = flow[:, max(row - 1, 0) : row + count + 1].swapaxes(0, 1)
        first = int(row == 0)
        last = first + len(band)
        shifts[first:last, 0, :, 1:] = band[..., :-1]
        shifts[first:last, 1] = band
        shifts[first:last, 2, :, :-1] = band[..., 1:]
        shifts[last:] = 0
        total = kernel[0] @ operands[:count]
        total += kernel[1] @ operands[1 : count + 1]
        total += kernel[2] @ operands[2 : count + 2]
        total += bias
        np.maximum(total.swapaxes(0, 1), 0, out=result[:, row : row + count])
    return result


def _halve(flow: np.ndarray) -> np.ndarray:
    pairs = np.maximum(flow[:, ::2], flow[:, 1::2])
    return np.maximum(pairs[:, :, ::2], pairs[:, :, 1::2])


def _add_doubled(fine: np.ndarray, coarse: np.ndarray) -> np.ndarray:
    wide = coarse.repeat(2, axis=2)
    fine[:, ::2] += wide
    fine[:, 1::2] += wide
    return fine
