"""MMD-D in plain PyTorch, with `MmdDeep`'s network, steps, batches and permutations.

It has no grid and no tiles. In several dimensions it always starts as a classifier, without
trying narrow kernels first. For each size it prints the rows, the columns, the seconds of the
first call and of the next, and the p-value.
"""

import math
import sys
import time

import torch
from torch import Tensor, nn

EPOCHS, BATCH_ROWS, PERMUTATIONS = 300, 256, 199


def samples(rows: int, columns: int) -> list[Tensor]:
    """Residuals whose spreads differ by half, or the Gaussian mixtures of Liu et al."""
    first, second = torch.randn(2, rows, columns)
    if columns == 1:
        return [first, 1.5 * second]
    modes = torch.randint(2, (2, rows, 1))
    second[:, 1] = (0.5 - modes[1, :, 0]) * second[:, 0] + math.sqrt(0.75) * second[:, 1]
    return [first + 0.5 * modes[0], second + 0.5 * modes[1]]


def batch(first: Tensor, second: Tensor, rows: int) -> Tensor:
    return torch.cat(
        [own[torch.randperm(len(own), device=own.device)[:rows]] for own in (first, second)]
    )


def distances(points: Tensor) -> Tensor:
    norms = points.square().sum(1)
    return torch.addmm(norms[:, None] + norms, points, points.T, alpha=-2).relu_()


def kernel(network: nn.Module, scalars: Tensor, points: Tensor) -> Tensor:
    mixture, widths = scalars[0].sigmoid(), scalars[1:].exp()
    on_features = (distances(network(points)) / -widths[0]).exp_() * (1 - mixture) + mixture
    return on_features * (distances(points) / -widths[1]).exp_()


def classify(network: nn.Module, first: Tensor, second: Tensor) -> None:
    adam, rows = torch.optim.Adam(network.parameters(), 0.004), min(128, len(first))
    signs = torch.tensor([1.0, -1.0], device=first.device).repeat_interleave(rows)
    for _ in range(min(1200, int(14 * math.sqrt(len(first))))):
        adam.zero_grad()
        nn.functional.softplus(network(batch(first, second, rows))[:, 0] * signs).mean().backward()
        adam.step()


def train(first: Tensor, second: Tensor) -> tuple[nn.Module, Tensor]:
    columns, rows, rate = first.shape[1], min(BATCH_ROWS, len(first)), 0.002
    width = 8 if columns == 1 else 32
    network = nn.Sequential(nn.Linear(columns, width))
    for _ in range(3):
        network.extend([nn.Softplus(), nn.Linear(width, width)])
    network.to(first.device)
    if columns > 1:
        classify(network, first, second)
        rate *= min(0.25, 1e-4 * len(first))
    with torch.no_grad():
        probe = batch(first, second, 100)
        on_features = (2 if columns == 1 else 8) * distances(network(probe)).median()
        widths = torch.stack([on_features, 4 * distances(probe).median()])
    scalars = torch.cat([widths.new_tensor([-2.0]), widths.log()]).requires_grad_()
    adam = torch.optim.Adam([scalars, *network.parameters()], rate, maximize=True)
    for _ in range(EPOCHS):
        adam.zero_grad()
        k = kernel(network, scalars, batch(first, second, rows))
        h = k[:rows, :rows] + k[rows:, rows:] - k[:rows, rows:] - k[rows:, :rows]
        mmd = (h.sum() - h.trace()) / (rows * (rows - 1))
        (mmd / (4 * h.mean(1).var(correction=0) + 1e-8).sqrt()).backward()
        adam.step()
    return network, scalars


def p_value(first: Tensor, second: Tensor) -> float:
    """Trains on half of the rows, and tests the others."""
    pooled, half = torch.cat([first, second]), len(first) // 2
    first, second = ((own - pooled.mean(0)) / pooled.std(0) for own in (first, second))
    network, scalars = train(first[:half], second[:half])
    with torch.no_grad():
        points = torch.cat([first[half:], second[half:]])
        signs = points.new_tensor([1.0, -1.0]).repeat_interleave(len(points) // 2)
        orders = torch.rand(PERMUTATIONS, len(points), device=points.device).argsort(1)
        labels = torch.cat([signs[None], signs[orders]])
        # For samples of one size, the unbiased MMD² rises with this.
        statistics = (labels @ kernel(network, scalars, points) * labels).sum(1)
    return float((statistics >= statistics[0]).float().mean())


def main(device: str, *sizes: str) -> None:
    torch.manual_seed(0)
    for columns in (1, 10):
        for rows in sizes:
            pair, seconds = samples(int(rows), columns), []
            for _ in range(2):
                start = time.perf_counter()
                found = p_value(*(own.to(device) for own in pair))
                seconds.append(time.perf_counter() - start)
            print(rows, columns, *seconds, found, flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
