"""Trains the roof network on real and simulated surveys, and writes its weights into the package.

Needs PyTorch, the package itself and `scripts` on the path. docs/detector.md has the commands.
"""

from __future__ import annotations

import argparse
import functools
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import torch
from labelled import label
from lidar_buildings.core.detect.combined.evidence import LAYER_COUNT
from lidar_buildings.core.detect.combined.roofs import WEIGHTS
from real import real_example
from simulated import simulated_examples
from sites import Site
from unet import Batch, UNet, train, write_weights

DEPTHS = (16, 24, 40, 64)
LAST_DEPTH = 8
BATCH = 12
CROP = 80
IMPORTANCE = torch.tensor([1.7, 0.3])[:, None, None]  # of roofs and of trees


def cached(folder: Path, count: int, make: Callable[[int], np.ndarray]) -> list[np.ndarray]:
    """The examples of the first `count` seeds."""
    folder.mkdir(parents=True, exist_ok=True)
    examples = []
    for seed in range(count):
        file = folder / f"{seed}.npy"
        if not file.exists():
            np.save(file, make(seed))
        examples.extend(np.load(file))
    return examples


def real_examples(sites: Sequence[Path], western_share: float) -> Callable[[int], np.ndarray]:
    surveys = functools.cache(lambda: [label(Site(path), western_share) for path in sites])
    return lambda seed: real_example(surveys(), seed)[None]


def draw_batch(examples: list[np.ndarray], rng: np.random.Generator) -> Batch:
    """Random crops, turned and mirrored: no layer of the evidence has a direction."""
    crops = []
    for number in rng.integers(len(examples), size=BATCH):
        row, column = rng.integers(len(examples[number]) - CROP + 1, size=2)
        crop = np.rot90(examples[number][row : row + CROP, column : column + CROP], rng.integers(4))
        crops.append(crop[::-1] if rng.random() < 0.5 else crop)
    batch = torch.from_numpy(np.stack(crops)).permute(0, 3, 1, 2)
    evidence, truth, known = batch.split([LAYER_COUNT, 2, 1], dim=1)
    return evidence, truth.float(), known * IMPORTANCE


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cache", type=Path, help="a folder for the examples, 0.5 MB each")
    parser.add_argument("sites", type=Path, nargs="+", help="see docs/data.md")
    parser.add_argument("--west", type=float, default=1.0, help="share of each site to learn from")
    parser.add_argument("--views", type=int, default=3500, help="examples cut from the sites")
    parser.add_argument("--worlds", type=int, default=2200, help="each gives two examples")
    parser.add_argument("--steps", type=int, default=20_000)
    parser.add_argument("--rate", type=float, default=0.012)
    parser.add_argument("--resume", action="store_true", help="start from the cache's last network")
    parser.add_argument("--output", type=Path, default=WEIGHTS)
    arguments = parser.parse_args()

    cache, west = arguments.cache, arguments.west
    examples = cached(cache / f"real {west}", arguments.views, real_examples(arguments.sites, west))
    examples += cached(cache / "simulated", arguments.worlds, simulated_examples)
    mountains = functools.partial(simulated_examples, is_rugged=True)
    examples += cached(cache / "mountains", arguments.worlds // 8, mountains)
    torch.manual_seed(0)
    network = UNet(LAYER_COUNT, DEPTHS, LAST_DEPTH, 2)
    rng = np.random.default_rng(0)
    if arguments.resume:
        network.load_state_dict(torch.load(cache / "network.pt"))
    train(network, lambda: draw_batch(examples, rng), arguments.steps, arguments.rate)
    torch.save(network.state_dict(), cache / "network.pt")
    write_weights(network, arguments.output)


if __name__ == "__main__":
    main()
