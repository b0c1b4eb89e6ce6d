"""Small U-Nets that tell how much of each cell is under a roof, and how much under a tree.

Their weights come from simulated surveys alone; scripts/training makes them.
"""

from __future__ import annotations

import functools
import json
from collections.abc import Callable
from pathlib import Path

import numpy as np

LEVELS = 4
STRIDE = 2 ** (LEVELS - 1)  # The evidence's sides must be multiples of this.
WEIGHTS_FOLDER = Path(__file__).with_name("weights")

Layer = tuple[np.ndarray, np.ndarray]  # a matrix with a row per output, and a column of biases

_BATCH_BYTES = 400_000  # The operands of one product stay in the processor's cache.


def roof_and_tree_shares(evidence: np.ndarray, checkpoint: Callable[[], None]) -> np.ndarray:
    """Two layers from 0 to 1 for the cells of `evidence`, which is (layers, rows, columns).

    They are the mean of all the networks: on unfamiliar things, each errs in its own way.
    """
    return np.mean([_shares(weights, evidence, checkpoint) for weights in _networks()], axis=0)


def _shares(
    weights: dict[str, Layer], evidence: np.ndarray, checkpoint: Callable[[], None]
) -> np.ndarray:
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
def _networks() -> list[dict[str, Layer]]:
    networks = []
    for file in sorted(WEIGHTS_FOLDER.glob("*.json")):
        stored = json.loads(file.read_text(encoding="utf-8"))
        rows = {name: np.array(values, np.float32) for name, values in stored.items()}
        networks.append({name: (row[:, :-1].copy(), row[:, -1:]) for name, row in rows.items()})
    return networks


def _rectify(flow: np.ndarray) -> np.ndarray:
    return np.maximum(flow, 0, out=flow)


def _mix(layer: Layer, flow: np.ndarray) -> np.ndarray:
    """A 1×1 convolution."""
    matrix, bias = layer
    mixed = matrix @ flow.reshape(len(flow), -1)
    mixed += bias
    return mixed.reshape(-1, *flow.shape[1:])


def _convolve(layer: Layer, flow: np.ndarray) -> np.ndarray:
    """A rectified 3×3 convolution, with zeros beyond the edges.

    It goes band by band. In a band with its padded rows laid end to end, the rows above and
    below are plain slices, so only the three horizontal shifts need copying.
    """
    matrix, bias = layer
    depth, rows, columns = flow.shape
    by_row = matrix.reshape(-1, depth, 3, 3).transpose(2, 0, 3, 1).reshape(3, -1, 3 * depth)
    result = np.empty((len(matrix), rows, columns), np.float32)
    step = max(4, _BATCH_BYTES // (12 * depth * columns))
    shifts = np.zeros((3, depth, step + 2, columns), np.float32)
    laid_out = shifts.reshape(3 * depth, -1)
    for row in range(0, rows, step):
        count = min(step, rows - row)
        band = flow[:, max(row - 1, 0) : row + count + 1]
        first = int(row == 0)
        last = first + band.shape[1]
        shifts[0, :, first:last, 1:] = band[..., :-1]
        shifts[1, :, first:last] = band
        shifts[2, :, first:last, :-1] = band[..., 1:]
        shifts[:, :, last:] = 0
        total = by_row[0] @ laid_out[:, : count * columns]
        total += by_row[1] @ laid_out[:, columns : (count + 1) * columns]
        total += by_row[2] @ laid_out[:, 2 * columns : (count + 2) * columns]
        total += bias
        np.maximum(total.reshape(-1, count, columns), 0, out=result[:, row : row + count])
    return result


def _halve(flow: np.ndarray) -> np.ndarray:
    pairs = np.maximum(flow[:, ::2], flow[:, 1::2])
    return np.maximum(pairs[:, :, ::2], pairs[:, :, 1::2])


def _add_doubled(fine: np.ndarray, coarse: np.ndarray) -> np.ndarray:
    wide = coarse.repeat(2, axis=2)
    fine[:, ::2] += wide
    fine[:, 1::2] += wide
    return fine
