"""Small dense networks. torch trains them; NumPy runs them, which is quicker for one window."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise
from typing import Any, Self

import numpy as np

from myoloop.models.link import State
from myoloop.signals.levels import mean_and_sd

LEARNING_RATE, BATCH_SIZE = 0.01, 128
_REFINING_SHARE = 0.25
_WEIGHT_DECAY = 0.3


@contextmanager
def seeded_torch(seed: int) -> Iterator[Any]:
    """torch on one thread with its own random numbers, so that a seed gives one network."""
    import torch  # slow to import

    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        with torch.random.fork_rng(devices=[]), torch.enable_grad():
            torch.manual_seed(seed)
            yield torch
    finally:
        torch.set_num_threads(threads)


def load_torch() -> None:
    """Its first training loads libraries, which halts every thread for up to 0.4 s at a time."""
    with seeded_torch(0) as torch:
        weight = torch.ones(1, requires_grad=True)
        minimise(torch, [weight], lambda _: weight.sum(), rows=1, steps=10, decay=0)


def spread_of(rows: np.ndarray) -> np.ndarray:
    """Each column's SD; infinite for a constant one, so that dividing by it gives zero."""
    spread, largest = mean_and_sd([rows])[1], np.maximum(rows.max(axis=0), -rows.min(axis=0))
    return np.where(spread > 1e-9 * largest, spread, np.inf)


def spread_from(scale: np.ndarray) -> np.ndarray:
    """A file holds the inverse of `spread_of`, as it may not hold infinity."""
    return np.divide(1, scale, where=scale > 0, out=np.full(len(scale), np.inf))


def refining_steps(training_steps: int) -> int:
    """Training is shorter where it starts from other people's weights."""
    return round(_REFINING_SHARE * training_steps) + 10


def minimise(
    torch: Any,
    parameters: Any,
    loss: Callable[[Any], Any],
    rows: int,
    steps: int,
    decay: float,
    learning_rate: float = LEARNING_RATE,
    batch_size: int = BATCH_SIZE,
) -> None:
    """AdamW on mini-batches, at a rate that rises to `learning_rate` and falls again.

    `loss` takes the batch's row numbers.
    """
    optimiser = torch.optim.AdamW(parameters, weight_decay=decay, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, learning_rate, total_steps=steps)
    for _ in range(steps):
        optimiser.zero_grad()
        loss(torch.randint(rows, (batch_size,))).backward()
        optimiser.step()
        schedule.step()


class Network:
    """Standardises its input, then applies tanh layers and a linear one.

    With `copies`, that many networks of the same shape stand side by side and share no weight.
    """

    def __init__(self, arrays: Sequence[np.ndarray]) -> None:
        self.centre, self.scale, *self.parameters = arrays

    @classmethod
    def untrained(
        cls, rows: np.ndarray | None, sizes: Sequence[int], seed: int, copies: int = 1
    ) -> Self:
        """`rows` set the standardisation; None leaves the input as it is."""
        rng = np.random.default_rng(seed)
        arrays = [np.zeros(sizes[0]), np.ones(sizes[0])]
        if rows is not None:
            arrays = [rows.mean(axis=0), 1 / spread_of(rows)]
        for inputs, outputs in pairwise(sizes):
            arrays.append(rng.uniform(-1, 1, (copies, inputs, outputs)) / np.sqrt(inputs))
            arrays.append(np.zeros((copies, 1, outputs)))
        return cls(arrays)

    def __call__(self, rows: np.ndarray) -> np.ndarray:
        if rows.ndim == 1:
            return _forward(self.standardised(rows)[None], self.parameters, np.tanh)[0]
        return _forward(self.standardised(rows), self.parameters, np.tanh)

    def with_outputs(self, outputs: list[int]) -> Self:
        """A copy that has only these."""
        *earlier, weights, offsets = (self.centre, self.scale, *self.parameters)
        return type(self)(
            [a.copy() for a in (*earlier, weights[..., outputs], offsets[..., outputs])]
        )

    def standardised(self, rows: np.ndarray) -> np.ndarray:
        return (rows - self.centre) * self.scale

    def trainable(self, torch: Any) -> tuple[list[Any], Callable[[Any], Any]]:
        """Tensors that share this network's memory, and its function of standardised rows."""
        tensors = [torch.from_numpy(array).requires_grad_() for array in self.parameters]
        return tensors, lambda inputs: _forward(inputs, tensors, torch.tanh)

    def train(self, rows: np.ndarray, wanted: np.ndarray, loss: str, steps: int, seed: int) -> None:
        """`loss` names a function in torch.nn.functional."""
        with seeded_torch(seed) as torch:
            targets, cost = torch.from_numpy(wanted), getattr(torch.nn.functional, loss)
            tensors, forward = self.trainable(torch)

            def loss_on(batch: Any) -> Any:
                inputs = torch.from_numpy(self.standardised(rows[batch.numpy()]))
                return cost(forward(inputs), targets[batch])

            minimise(torch, tensors, loss_on, len(rows), steps, _WEIGHT_DECAY)

    def state(self) -> State:
        return {f"network{i}": a for i, a in enumerate([self.centre, self.scale, *self.parameters])}

    @classmethod
    def from_state(cls, state: State) -> Self:
        count = sum(key.startswith("network") for key in state)
        return cls([state[f"network{index}"] for index in range(count)])


def _forward(values: Any, parameters: Sequence[Any], tanh: Callable[[Any], Any]) -> Any:
    for index in range(0, len(parameters), 2):
        values = (tanh(values) if index else values) @ parameters[index] + parameters[index + 1]
    copies, rows, outputs = values.shape
    return values.swapaxes(0, 1).reshape(rows, copies * outputs)
