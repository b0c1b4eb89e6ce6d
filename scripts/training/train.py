"""Trains the roof network on simulated surveys and writes its weights into the package.

Needs PyTorch and the package itself (`pip install -e . torch`). See docs/detector.md.
"""

from __future__ import annotations

import argparse
import json
from pathlib import Path

import numpy as np
import torch
from examples import make_examples
from lidar_buildings.core.detect.combined.evidence import LAYER_COUNT
from lidar_buildings.core.detect.combined.network import LEVELS, WEIGHTS_FOLDER
from torch import nn
from torch.nn import functional

DEPTHS = (16, 24, 40, 64)
LAST_DEPTH = 8
BATCH = 12
CROP = 80
IMPORTANCE = torch.tensor([1.7, 0.3])[:, None, None]  # of roofs and of trees


class _Layer(nn.Module):
    """A normalised convolution. Its kernel is kept as a matrix, which is what Muon optimises."""

    def __init__(self, inputs: int, outputs: int, size: int) -> None:
        super().__init__()
        self.shape = (outputs, inputs, size, size)
        self.matrix = nn.Parameter(nn.init.orthogonal_(torch.empty(outputs, inputs * size**2)))
        self.norm = nn.BatchNorm2d(outputs)

    def forward(self, flow: torch.Tensor) -> torch.Tensor:
        kernel = self.matrix.view(self.shape)
        return self.norm(functional.conv2d(flow, kernel, padding=self.shape[-1] // 2))

    def folded(self) -> tuple[torch.Tensor, torch.Tensor]:
        scale = self.norm.weight / torch.sqrt(self.norm.running_var + self.norm.eps)
        return self.matrix * scale[:, None], self.norm.bias - self.norm.running_mean * scale


class RoofNetwork(nn.ModuleDict):
    """The twin of `network.roof_and_tree_shares`, with batch normalisation not yet folded in."""

    def __init__(self) -> None:
        super().__init__({"enter": _Layer(LAYER_COUNT, DEPTHS[0], 1)})
        for level, depth in enumerate(DEPTHS):
            self[f"down{level}"] = _Layer(depth, depth, 3)
            if level:
                self[f"narrow{level}"] = _Layer(DEPTHS[level - 1], depth, 3)
            if level < LEVELS - 1:
                self[f"widen{level}"] = _Layer(DEPTHS[level + 1], depth, 1)
                self[f"up{level}"] = _Layer(depth, depth if level else LAST_DEPTH, 3)
        self["leave"] = nn.Conv2d(LAST_DEPTH, 2, 1)

    def forward(self, evidence: torch.Tensor) -> torch.Tensor:
        flow = self["enter"](evidence).relu_()
        finer = []
        for level in range(LEVELS):
            if level:
                finer.append(flow)
                flow = self[f"narrow{level}"](functional.max_pool2d(flow, 2)).relu_()
            flow = self[f"down{level}"](flow).relu_()
        for level in reversed(range(LEVELS - 1)):
            doubled = functional.interpolate(self[f"widen{level}"](flow), scale_factor=2)
            flow = self[f"up{level}"](finer.pop() + doubled).relu_()
        return self["leave"](flow)


def load_examples(worlds: int, cache: Path) -> list[np.ndarray]:
    cache.mkdir(parents=True, exist_ok=True)
    examples = []
    for seed in range(worlds):
        file = cache / f"{seed}.npy"
        if not file.exists():
            np.save(file, make_examples(seed))
        examples.extend(np.load(file))
    return examples


def draw_batch(examples: list[np.ndarray], rng: np.random.Generator) -> torch.Tensor:
    """Random crops, turned and mirrored: no layer of the evidence has a direction."""
    crops = []
    for number in rng.integers(len(examples), size=BATCH):
        row, column = rng.integers(len(examples[number]) - CROP + 1, size=2)
        crop = np.rot90(examples[number][row : row + CROP, column : column + CROP], rng.integers(4))
        crops.append(crop[::-1] if rng.random() < 0.5 else crop)
    return torch.from_numpy(np.stack(crops)).permute(0, 3, 1, 2)


def train(network: RoofNetwork, examples: list[np.ndarray], steps: int, rate: float) -> None:
    rng = np.random.default_rng(0)
    matrices = [value for value in network.parameters() if value.ndim == 2]
    others = [value for value in network.parameters() if value.ndim != 2]
    optimisers = [
        torch.optim.Muon(matrices, rate, weight_decay=0.02),
        torch.optim.AdamW(others, rate / 4, weight_decay=0, fused=True),
    ]
    schedules = [
        torch.optim.lr_scheduler.LambdaLR(
            each, lambda step: min((step + 1) / 100, 1 - step / steps)
        )
        for each in optimisers
    ]
    losses = []
    for step in range(1, steps + 1):
        if step == int(0.9 * steps):
            network.eval()  # The last steps adapt to the statistics that will be shipped.
        batch = draw_batch(examples, rng)
        with torch.autocast("cpu", torch.bfloat16):
            logits = network(batch[:, :LAYER_COUNT].bfloat16())
        truth = batch[:, LAYER_COUNT:].float()
        loss = functional.binary_cross_entropy_with_logits(logits.float(), truth, IMPORTANCE)
        network.zero_grad()
        loss.backward()
        for optimiser, schedule in zip(optimisers, schedules):
            optimiser.step()
            schedule.step()
        losses.append(loss.item())
        if step % 500 == 0:
            print(f"step {step}: loss {np.mean(losses[-500:]):.4f}", flush=True)


def write_weights(network: RoofNetwork, file: Path) -> None:
    """For each layer a row per output: its weights, then its bias."""
    lines = []
    for name, layer in network.eval().items():
        matrix, bias = layer.folded() if isinstance(layer, _Layer) else (layer.weight, layer.bias)
        rows = torch.cat([matrix.flatten(1), bias[:, None]], dim=1).tolist()
        rounded = [[round(value, 4) for value in row] for row in rows]
        lines.append(f'"{name}":{json.dumps(rounded, separators=(",", ":"))}')
    file.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cache", type=Path, help="a folder for the examples, 0.8 MB a world")
    parser.add_argument("--worlds", type=int, default=3400)
    parser.add_argument("--steps", type=int, default=20_000)
    parser.add_argument("--rate", type=float, default=0.012)
    parser.add_argument("--resume", action="store_true", help="start from the cache's last network")
    parser.add_argument("--output", type=Path, default=WEIGHTS_FOLDER / "wide.json")
    arguments = parser.parse_args()

    examples = load_examples(arguments.worlds, arguments.cache)
    torch.manual_seed(0)
    torch.set_flush_denormal(True)
    network = RoofNetwork().to(memory_format=torch.channels_last)
    if arguments.resume:
        network.load_state_dict(torch.load(arguments.cache / "network.pt"))
    train(network, examples, arguments.steps, arguments.rate)
    torch.save(network.state_dict(), arguments.cache / "network.pt")
    write_weights(network, arguments.output)


if __name__ == "__main__":
    main()
