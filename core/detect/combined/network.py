"""A small U-Net that tells how much of each cell is under a roof, and how much under a tree.

Its weights come from simulated surveys alone; scripts/training makes them.
"""

from __future__ import annotations

import functools
import json
from collections.abc import Callable
from pathlib import Path

import numpy as np

LEVELS = 4
STRIDE = 2 ** (LEVELS - 1)  # The evidence's sides must be multiples of this.
WEIGHTS_FILE = Path(__file__).with_name("weights.json")

_BATCH_BYTES = 400_000  # The operands of one product stay in the processor's cache.


def roof_and_tree_shares(evidence: np.ndarray, checkpoint: Callable[[], None]) -> np.ndarray:
    """Two layers from 0 to 1 for the cells of `evidence`, which is (layers, rows, columns)."""
    flow = _rectify(_mix("enter", evidence))
    finer = []
    for level in range(LEVELS):
        if level:
            finer.append(flow)
            flow = _convolve(f"narrow{level}", _halve(flow))
        flow = _convolve(f"down{level}", flow)
        checkpoint()
    for level in reversed(range(LEVELS - 1)):
        flow = _convolve(f"up{level}", _add_doubled(finer.pop(), _mix(f"widen{level}", flow)))
        checkpoint()
    return 0.5 + 0.5 * np.tanh(_mix("leave", flow) / 2)


@functools.cache
def _weights() -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """For each layer, a matrix with a row per output, and a column of biases."""
    stored = json.loads(WEIGHTS_FILE.read_text(encoding="utf-8"))
    rows = {name: np.array(values, np.float32) for name, values in stored.items()}
    return {name: (row[:, :-1].copy(), row[:, -1:].copy()) for name, row in rows.items()}


def _rectify(flow: np.ndarray) -> np.ndarray:
    return np.maximum(flow, 0, out=flow)


def _mix(name: str, flow: np.ndarray) -> np.ndarray:
    """A 1×1 convolution."""
    matrix, bias = _weights()[name]
    mixed = matrix @ flow.reshape(len(flow), -1)
    mixed += bias
    return mixed.reshape(-1, *flow.shape[1:])


def _convolve(name: str, flow: np.ndarray) -> np.ndarray:
    """A rectified 3×3 convolution, with zeros beyond the edges."""
    matrix, bias = _weights()[name]
    depth, rows, columns = flow.shape
    windows = np.lib.stride_tricks.sliding_window_view(
        np.pad(flow, ((0, 0), (1, 1), (1, 1))), (3, 3), axis=(1, 2)
    ).transpose(0, 3, 4, 1, 2)
    result = np.empty((len(matrix), rows, columns), np.float32)
    step = max(1, _BATCH_BYTES // (36 * depth * columns))
    for row in range(0, rows, step):
        band = matrix @ windows[..., row : row + step, :].reshape(9 * depth, -1)
        band += bias
        np.maximum(band.reshape(len(matrix), -1, columns), 0, out=result[:, row : row + step])
    return result


def _halve(flow: np.ndarray) -> np.ndarray:
    pairs = np.maximum(flow[:, ::2], flow[:, 1::2])
    return np.maximum(pairs[:, :, ::2], pairs[:, :, 1::2])


def _add_doubled(fine: np.ndarray, coarse: np.ndarray) -> np.ndarray:
    wide = coarse.repeat(2, axis=2)
    fine[:, ::2] += wide
    fine[:, 1::2] += wide
    return fine
