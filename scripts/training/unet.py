"""The U-Net in PyTorch: its layers, its training loop, and its weights as the plugin reads them."""

from __future__ import annotations

import json
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import torch
from lidar_buildings.core.numeric.network import LEVELS
from torch import nn
from torch.nn import functional

# The evidence, the truth from 0 to 1, and the weight of each error.
Batch = tuple[torch.Tensor, torch.Tensor, torch.Tensor]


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


class UNet(nn.ModuleDict):
    """The twin of `run_network`, with batch normalisation not yet folded in."""

    def __init__(self, inputs: int, depths: Sequence[int], last_depth: int, outputs: int) -> None:
        super().__init__({"enter": _Layer(inputs, depths[0], 1)})
        for level, depth in enumerate(depths):
            self[f"down{level}"] = _Layer(depth, depth, 3)
            if level:
                self[f"narrow{level}"] = _Layer(depths[level - 1], depth, 3)
            if level < LEVELS - 1:
                self[f"widen{level}"] = _Layer(depths[level + 1], depth, 1)
                self[f"up{level}"] = _Layer(depth, depth if level else last_depth, 3)
        self["leave"] = nn.Conv2d(last_depth, outputs, 1)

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


def train(network: UNet, draw_batch: Callable[[], Batch], steps: int, rate: float) -> None:
    torch.set_flush_denormal(True)
    network.to(memory_format=torch.channels_last)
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
    has_bfloat16 = bool(torch.cpu.get_capabilities().get("avx512_bf16"))  # Else it is far slower.
    losses = []
    for step in range(1, steps + 1):
        if step == int(0.9 * steps):
            network.eval()  # The last steps adapt to the statistics that will be shipped.
        evidence, truth, weight = draw_batch()
        with torch.autocast("cpu", torch.bfloat16, enabled=has_bfloat16):
            logits = network(evidence.bfloat16() if has_bfloat16 else evidence.float())
        loss = functional.binary_cross_entropy_with_logits(logits.float(), truth, weight)
        network.zero_grad()
        loss.backward()
        for optimiser, schedule in zip(optimisers, schedules):
            optimiser.step()
            schedule.step()
        losses.append(loss.item())
        if step % 500 == 0:
            print(f"step {step}: loss {np.mean(losses[-500:]):.4f}", flush=True)


def write_weights(network: UNet, file: Path) -> None:
    """For each layer a row per output: its weights, then its bias."""
    lines = []
    for name, layer in network.eval().items():
        matrix, bias = layer.folded() if isinstance(layer, _Layer) else (layer.weight, layer.bias)
        rows = torch.cat([matrix.flatten(1), bias[:, None]], dim=1).tolist()
        rounded = [[round(value, 4) for value in row] for row in rows]
        lines.append(f'"{name}":{json.dumps(rounded, separators=(",", ":"))}')
    file.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
