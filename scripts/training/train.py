"""Trains the roof network on simulated surveys and writes its weights into the package.

Needs PyTorch and the package itself (`pip install -e . torch`). See docs/detector.md.
"""

from __future__ import annotations

import argparse
from pathlib import Path

import numpy as np
import torch
from examples import make_examples
from lidar_buildings.core.detect.combined.evidence import LAYER_COUNT
from lidar_buildings.core.detect.combined.roofs import WEIGHTS
from unet import Batch, UNet, train, write_weights

DEPTHS = (16, 24, 40, 64)
LAST_DEPTH = 8
BATCH = 12
CROP = 80
IMPORTANCE = torch.tensor([1.7, 0.3])[:, None, None]  # of roofs and of trees


def load_examples(worlds: int, cache: Path) -> list[np.ndarray]:
    cache.mkdir(parents=True, exist_ok=True)
    examples = []
    for seed in range(worlds):
        file = cache / f"{seed}.npy"
        if not file.exists():
            np.save(file, make_examples(seed))
        examples.extend(np.load(file))
    return examples


def draw_batch(examples: list[np.ndarray], rng: np.random.Generator) -> Batch:
    """Random crops, turned and mirrored: no layer of the evidence has a direction."""
    crops = []
    for number in rng.integers(len(examples), size=BATCH):
        row, column = rng.integers(len(examples[number]) - CROP + 1, size=2)
        crop = np.rot90(examples[number][row : row + CROP, column : column + CROP], rng.integers(4))
        crops.append(crop[::-1] if rng.random() < 0.5 else crop)
    batch = torch.from_numpy(np.stack(crops)).permute(0, 3, 1, 2)
    return batch[:, :LAYER_COUNT], batch[:, LAYER_COUNT:].float(), IMPORTANCE


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cache", type=Path, help="a folder for the examples, 0.8 MB a world")
    parser.add_argument("--worlds", type=int, default=3400)
    parser.add_argument("--steps", type=int, default=20_000)
    parser.add_argument("--rate", type=float, default=0.012)
    parser.add_argument("--resume", action="store_true", help="start from the cache's last network")
    parser.add_argument("--output", type=Path, default=WEIGHTS)
    arguments = parser.parse_args()

    examples = load_examples(arguments.worlds, arguments.cache)
    torch.manual_seed(0)
    network = UNet(LAYER_COUNT, DEPTHS, LAST_DEPTH, 2)
    rng = np.random.default_rng(0)
    if arguments.resume:
        network.load_state_dict(torch.load(arguments.cache / "network.pt"))
    train(network, lambda: draw_batch(examples, rng), arguments.steps, arguments.rate)
    torch.save(network.state_dict(), arguments.cache / "network.pt")
    write_weights(network, arguments.output)


if __name__ == "__main__":
    main()
