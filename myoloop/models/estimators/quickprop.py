"""Fahlman's Quickprop, as a torch optimiser."""

from collections.abc import Callable, Iterable
from typing import Any

import torch


class Quickprop(torch.optim.Optimizer):
    """Moves each weight to the bottom of the parabola through its last two slopes.

    For whole batches only. A step is at most `max_growth` times the one before.
    """

    def __init__(
        self, params: Iterable[Any], lr: float = 0.5, max_growth: float = 1.75, decay: float = 1e-4
    ) -> None:
        super().__init__(params, {"lr": lr, "max_growth": max_growth, "decay": decay})

    @torch.no_grad()
    def step(self, closure: Callable[[], float] | None = None) -> Any:
        with torch.enable_grad():
            loss = closure() if closure else None
        for group in self.param_groups:
            growth = group["max_growth"]
            for weight in (w for w in group["params"] if w.grad is not None):
                state = self.state[weight]
                slope = weight.grad + group["decay"] * weight
                last_slope, last_step = state.get("slope", 0 * slope), state.get("step", 0 * slope)
                ratio = (slope / (last_slope - slope)).nan_to_num(0.0).clamp(-growth, growth)
                # A slope that has not eased would send the parabola's step uphill.
                downhill = slope * last_step < 0
                steep = downhill & (slope.abs() > growth / (1 + growth) * last_slope.abs())
                step = torch.where(steep, growth, ratio) * last_step
                step -= group["lr"] * slope * (downhill | (last_step == 0))
                weight.add_(step)
                state["slope"], state["step"] = slope, step
        return loss
