"""Trains the network that finds party walls, and writes its weights into the package.

Needs PyTorch, and the package and scripts/ on the path. See docs/single-buildings.md.
"""

from __future__ import annotations

import argparse
import functools
import pickle
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import numpy as np
import shapely
import torch
from lidar_buildings.core.split.evidence import LAYER_COUNT, SLOPE_ACROSS, SLOPE_ALONG
from lidar_buildings.core.split.walls import WEIGHTS
from sites import GeoTiff, Site, read_points
from split_examples import simulated_examples, surveyed_examples
from unet import Batch, UNet, train, write_weights

DEPTHS = (16, 32, 48, 80)
LAST_DEPTH = 16
BATCH = 8
ROWS, COLUMNS = 72, 96
IMPORTANCE = torch.tensor([3.0, 1.0])[:, None, None]  # of the walls and of the buildings' sizes

# A site, its share of the training, the variants of each block, and the bounds that are kept out.
SITES = (
    ("dutch_town_training", 0.5, 7, (0, 0, 1000, 900)),
    ("amsterdam", 0.13, 12, (120_950, 485_800, 121_400, 486_210)),
    ("amsterdam_earlier", 0.07, 6, (120_950, 485_800, 121_400, 486_210)),
    ("queenstown_dsm", 0.05, 6, (1_267_000, 5_007_000, 1_267_400, 5_008_200)),
)
STREETS = 320


class Pool:
    """The examples of one source, drawn so that a large block is seen all over."""

    def __init__(self, examples: list[np.ndarray]) -> None:
        self._examples = examples
        crops = np.array([example[0].size / (ROWS * COLUMNS) for example in examples])
        houses = np.array([(example[0] * example[-1]).sum(dtype=float) for example in examples])
        houses /= 100  # from cells of a quarter of a square metre, in units of 25 m²
        self._odds = np.cumsum(np.minimum(crops.clip(1), 1 + houses / 5) * houses.clip(0.3, 2))

    def draw(self, rng: np.random.Generator) -> np.ndarray:
        example = self._examples[np.searchsorted(self._odds, rng.random() * self._odds[-1])].copy()
        if example.shape[2] < 1.4 * example.shape[1] and rng.random() < 0.4:
            example = example.swapaxes(1, 2)
            example[[SLOPE_ALONG, SLOPE_ACROSS]] = example[[SLOPE_ACROSS, SLOPE_ALONG]]
        for axis, slope in ((2, SLOPE_ALONG), (1, SLOPE_ACROSS)):
            if rng.random() < 0.5:
                example = np.flip(example, axis)
                example[slope] *= -1
        return example


def site_examples(site: Site, variants: int, kept_out: tuple[float, ...]) -> Iterator[np.ndarray]:
    if site.raw:
        points = read_points(site.classified or site.raw)[0]
    else:
        points = GeoTiff(site.path / "dsm.tif").points()
    register, area = site.reference
    houses = shapely.get_parts(shapely.intersection(shapely.buffer(register, 0), area))
    houses = houses[shapely.area(houses) > 1]
    houses = houses[~shapely.intersects(houses, shapely.box(*kept_out))]
    # What the supplier calls vegetation is no roof; without classes, last returns must do.
    is_kept = np.isin(points.classification, (2, 6)) if site.classified else points.is_last
    rng = np.random.default_rng(0)
    return surveyed_examples(rng, houses, points[is_kept], variants, is_surface=not site.raw)


def street_examples() -> Iterator[np.ndarray]:
    for seed in range(STREETS):
        yield from simulated_examples(seed)


def cached(file: Path, make: Callable[[], Iterable[np.ndarray]]) -> Pool:
    if not file.exists():
        file.write_bytes(pickle.dumps(list(make())))
    return Pool(pickle.loads(file.read_bytes()))


def _page(pool: Pool, rng: np.random.Generator) -> np.ndarray:
    """Blocks side by side, since most are far smaller than a page. What sticks out is cut off."""
    page = np.zeros((LAYER_COUNT + 2, ROWS, COLUMNS), np.float16)
    filled = np.zeros(COLUMNS, int)  # rows, in each column
    while filled.min() <= ROWS - 16:
        row, column = int(filled.min()), int(filled.argmin())
        room = int(np.argmax(np.append(filled[column:], ROWS) > row + 8))
        row = filled[column : column + room].max()
        if room < 16:
            filled[column : column + room] = filled[column : column + room].max() + 8
            continue
        example = pool.draw(rng)
        rows, columns = min(example.shape[1], ROWS - row), min(example.shape[2], room)
        for _ in range(5):  # The middle of a courtyard block teaches nothing.
            top = int(rng.integers(example.shape[1] - rows + 1))
            left = int(rng.integers(example.shape[2] - columns + 1))
            crop = example[:, top : top + rows, left : left + columns]
            if np.count_nonzero(crop[0]) > 0.3 * rows * columns:
                break
        page[:, row : row + rows, column : column + columns] = crop
        filled[column : column + columns] = row + rows + rng.integers(3)
    return page


def draw_batch(pools: list[Pool], shares: list[float], rng: np.random.Generator) -> Batch:
    pages = [_page(pools[number], rng) for number in rng.choice(len(pools), BATCH, p=shares)]
    batch = torch.from_numpy(np.stack(pages)).contiguous(memory_format=torch.channels_last)
    return batch[:, :LAYER_COUNT], batch[:, LAYER_COUNT:].float(), batch[:, :1] * IMPORTANCE


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sites", type=Path, help="the folder of sites")
    parser.add_argument("cache", type=Path, help="a folder for the examples, 2 GB")
    parser.add_argument("--steps", type=int, default=2_500)
    parser.add_argument("--rate", type=float, default=0.01)
    parser.add_argument("--resume", action="store_true", help="start from the cache's last network")
    parser.add_argument("--output", type=Path, default=WEIGHTS)
    arguments = parser.parse_args()

    arguments.cache.mkdir(parents=True, exist_ok=True)
    pools, shares = [], []
    for name, share, variants, kept_out in SITES:
        make = functools.partial(site_examples, Site(arguments.sites / name), variants, kept_out)
        pools.append(cached(arguments.cache / f"{name}.pickle", make))
        shares.append(share)
    pools.append(cached(arguments.cache / "streets.pickle", street_examples))
    shares.append(1 - sum(shares))

    torch.manual_seed(0)
    network = UNet(LAYER_COUNT, DEPTHS, LAST_DEPTH, 2)
    rng = np.random.default_rng(arguments.steps)
    if arguments.resume:
        network.load_state_dict(torch.load(arguments.cache / "network.pt"))
    train(network, lambda: draw_batch(pools, shares, rng), arguments.steps, arguments.rate)
    torch.save(network.state_dict(), arguments.cache / "network.pt")
    write_weights(network, arguments.output)


if __name__ == "__main__":
    main()
