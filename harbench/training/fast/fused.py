"""An epoch of `dcnn` on the CPU, run by the compiled kernels on the network's and the optimiser's own state."""

from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np
import torch
from torch import Tensor, nn

from harbench.data.spool import Spool
from harbench.networks.dcnn import Dcnn
from harbench.training.fast import kernels
from harbench.training.fast.kernels import Layers, Sparse, Work
from harbench.training.feed import Feed
from harbench.training.loop import Training

ROWS_PER_CALL = 16_384  # a kernel cannot be interrupted, so each call stays well under a second


def compress(images: Tensor, scale: float) -> Sparse:
    planes = images.contiguous().flatten(2).flatten(0, 1).numpy()
    room = int(torch.count_nonzero(images)) + 1
    out = Sparse(np.empty(len(planes) + 1, np.uint64), np.empty(room, np.uint32), np.empty(room, np.float32))
    kernels.compress(planes, np.float32(scale), out)
    return Sparse(out.starts, out.pixels[:-1], out.values[:-1])


def all_images(feed: Feed) -> Sparse | None:
    """Every image without its zeros, if they never change and fit the budget."""

    def gather() -> Sparse | None:
        count, store, size = len(feed.windows), Spool(may_hold=False), 0
        sample = feed.chunks(np.random.default_rng(0).permutation(count))[0]
        if sum(array.nbytes for array in compress(feed.batch(sample), 1)) * count / len(sample) > feed.budget:
            return None  # without first filling the budget in vain
        parts = [Sparse(store.keep(np.zeros(1, np.uint64)), np.empty(0, np.uint32), np.empty(0, np.float32))]
        for rows in feed.chunks(np.arange(count)):
            starts, pixels, values = part = compress(feed.batch(rows), 1 / feed.encoder.full_scale)
            parts.append(Sparse(*map(store.keep, (starts[1:] + parts[-1].starts[-1], pixels, values))))
            if (size := size + sum(array.nbytes for array in part)) > feed.budget:
                return None
        return Sparse(*map(store.joined, zip(*parts)))

    return None if feed.is_random else feed.shared("sparse", gather)


def flatten(tensors: Sequence[Tensor]) -> np.ndarray:
    return torch.cat([tensor.detach().flatten() for tensor in tensors]).numpy()


def layers(flat: np.ndarray, network: Dcnn) -> Layers:
    shapes = [tuple(parameter.shape) for parameter in network.parameters()]
    parts = np.split(flat, np.cumsum([np.prod(shape) for shape in shapes])[:-1])
    shapes[0], shapes[2] = (*shapes[0][:2], 4), (shapes[2][0], 8)
    return Layers(*(part.reshape(shape) for part, shape in zip(parts, shapes)))


@cache
def _taps(height: int, width: int) -> np.ndarray:
    rows, columns = height // 2, width // 2
    size = rows * (columns + 1)
    y, x = np.divmod(np.arange(height * width)[:, None], width)
    y, x = y - np.array([0, 0, 1, 1]), x - np.array([0, 1, 0, 1])
    pooled = (y >= 0) & (x >= 0) & (y < 2 * rows) & (x < 2 * columns)
    return np.where(pooled, (y % 2 * 2 + x % 2) * size + y // 2 * (columns + 1) + x // 2, 4 * size).astype(np.uint32)


def workspace(network: Dcnn) -> Work:
    _, height, width = network.shape
    rows, pitch = height // 2, width // 2 + 1
    size, filters = rows * pitch, 2 * network.branches
    cells = (2 * pitch * np.arange(height // 4)[:, None] + 2 * np.arange(width // 4)).ravel().astype(np.uint32)

    def zeros(*shape: int) -> np.ndarray:
        return np.zeros(shape, np.float32)

    flat, hidden1, hidden2 = network.dense1.in_features, network.dense2.in_features, network.output.in_features
    return Work(
        pitch=pitch,
        taps=_taps(height, width),
        inside=(np.arange(size) % pitch < pitch - 1).astype(np.float32),
        cells=cells,
        corners=zeros(2, 4 * size + 1),
        corner=zeros(filters, size),
        pooled=zeros(filters, size + pitch + 1),
        convolved=zeros(4, pitch + 1 + size),
        winner=np.zeros((2 * filters, len(cells)), np.uint32),
        flat=zeros(flat),
        hidden1=zeros(hidden1),
        hidden2=zeros(hidden2),
        logits=zeros(network.output.out_features),
        pooled_grad=zeros(2, size),
        flat_grad=zeros(flat),
        hidden1_grad=zeros(hidden1),
        hidden2_grad=zeros(hidden2),
    )


def _pieces(training: Training) -> Iterator[tuple[Sparse, np.ndarray, np.ndarray]]:
    """The epoch in whole batches, as (images, the order to take them in, their rows)."""
    feed, order, batch = training.feed, training.order(), training.options.batch_size
    if (images := all_images(feed)) is not None:
        size = max(1, ROWS_PER_CALL // batch) * batch
        yield from ((images, rows, rows) for rows in np.split(order, range(size, len(order), size)))
    else:
        for rows in feed.chunks(order, batch):
            yield compress(feed.batch(rows, training=True), 1 / feed.encoder.full_scale), np.arange(len(rows)), rows


def fused_epoch(trainings: Sequence[Training]) -> None:
    for training in trainings:
        network = next(module for module in training.network.modules() if isinstance(module, Dcnn))
        options, parameters = training.options, list(network.parameters())
        states = [_adam_state(training.optimizer, parameter) for parameter in parameters]
        tensors: list[Sequence[Tensor]] = [
            parameters,
            [state["exp_avg"] for state in states],
            [state["exp_avg_sq"] for state in states],
        ]
        weights, mean, square = vectors = [flatten(kind) for kind in tensors]
        l2, decay = (0.0, options.weight_decay) if options.optimizer == "adamw" else (options.weight_decay, 0.0)
        adam = kernels.Adam(
            weights, np.zeros_like(weights), mean, square, *map(float, (options.momentum, options.beta2, l2, decay))
        )
        net, grad, work = layers(weights, network), layers(adam.grads, network), workspace(network)

        classes, smoothing = len(work.logits), options.label_smoothing
        class_weights = (
            np.ones(classes, np.float32) if training.class_weights is None else training.class_weights.numpy()
        )
        targets = (((1 - smoothing) * np.eye(classes) + smoothing / classes) * class_weights).astype(np.float32)
        random = np.random.default_rng([training.job.seed, training.epoch, 1])
        rates, steps, sums = training.learning_rates(), 0, np.zeros(2)
        for images, order, rows in _pieces(training):
            draws = random.random((len(rows), len(work.hidden1) + len(work.hidden2)), np.float32)
            keep = (draws >= network.dropout) * np.float32(1 / (1 - network.dropout))
            labels, before = training.feed.labels[rows], int(states[0]["step"]) + steps
            sums += kernels.train_steps(
                images, order, labels, keep, targets, class_weights, options.batch_size, rates[steps:], before,
                net, grad, adam, work,
            )  # fmt: skip
            steps += -(-len(rows) // options.batch_size)
            training.check(sums[0], steps)

        for kind, vector in zip(tensors, vectors):
            for tensor, values in zip(kind, torch.from_numpy(vector).split([p.numel() for p in parameters])):
                tensor.detach().copy_(values.view_as(tensor))
        for state in states:
            state["step"] += steps
        training.finish_epoch(*sums.tolist())


def _adam_state(optimizer: torch.optim.Optimizer, parameter: nn.Parameter) -> dict[str, Tensor]:
    state = optimizer.state[parameter]
    if not state:
        state.update(step=torch.zeros(()), exp_avg=torch.zeros_like(parameter), exp_avg_sq=torch.zeros_like(parameter))
    return state
