"""`dcnn`'s forward pass, backward pass and Adam step, compiled with Numba.

Three things make it fast. HAR-Images are mostly zeros, so the first convolution visits only the other pixels. That
convolution's output is stored as four planes, one for each corner of a pooling cell, so pooling is an element-wise
maximum. Each later image is one flat row with a column of padding, so every inner loop is a plain vector loop.
"""

from typing import NamedTuple

import numpy as np
from numba import uint64

from harbench.compiled import ZERO, dot, kernel

Array = np.ndarray
ONE = np.float32(1)


class Sparse(NamedTuple):
    """The pixels of channel `c` of image `n` that are not zero lie between `starts[n * channels + c]` and the next."""

    starts: Array
    pixels: Array
    values: Array


class Layers(NamedTuple):
    """Views of one flat vector, in the order of the network's parameters."""

    conv1: Array  # (filters, channels, 4 taps)
    conv1_bias: Array
    conv2: Array  # (filters, 2 channels × 4 taps)
    conv2_bias: Array
    dense1: Array
    dense1_bias: Array
    dense2: Array
    dense2_bias: Array
    output: Array
    output_bias: Array


class Work(NamedTuple):
    """One image's activations and their gradients. A plane is the once-pooled image, `pitch` values a row."""

    pitch: int
    taps: Array  # (pixels, 4): where in `corners` each tap of a pixel lands
    inside: Array  # (plane): 0 in the column of padding
    cells: Array  # the top left of each cell of the second pooling
    corners: Array  # (2, 4 planes + 1 spare)
    corner: Array  # (filters, plane): which corner won
    pooled: Array  # (filters, plane + a row of padding)
    convolved: Array  # (a row of padding + plane) for each of a branch's 4 filters
    winner: Array  # where each cell's maximum was
    flat: Array
    hidden1: Array
    hidden2: Array
    logits: Array
    pooled_grad: Array
    flat_grad: Array
    hidden1_grad: Array
    hidden2_grad: Array


@kernel
def compress(images: Array, scale: np.float32, out: Sparse) -> None:
    """`images` is (images × channels, pixels). `out` needs one spare entry, as zeros are written and overwritten."""
    count = uint64(0)
    for plane in range(len(images)):
        out.starts[plane] = count
        row = images[plane]
        for pixel in range(len(row)):
            out.pixels[count] = pixel
            out.values[count] = row[pixel] * scale
            count += uint64(row[pixel] != 0)
    out.starts[len(images)] = count


@kernel
def _convolve_sparse(images: Sparse, first_plane: int, branch: int, net: Layers, work: Work) -> None:
    a, b = work.corners[0], work.corners[1]
    for i in range(len(a)):
        a[i] = b[i] = ZERO
    for channel in range(net.conv1.shape[1]):
        u, v = net.conv1[2 * branch, channel], net.conv1[2 * branch + 1, channel]
        u0, u1, u2, u3, v0, v1, v2, v3 = u[0], u[1], u[2], u[3], v[0], v[1], v[2], v[3]
        for entry in range(images.starts[first_plane + channel], images.starts[first_plane + channel + 1]):
            value, tap = images.values[entry], work.taps[images.pixels[entry]]
            t0, t1, t2, t3 = tap[0], tap[1], tap[2], tap[3]
            a[t0] += value * u0
            a[t1] += value * u1
            a[t2] += value * u2
            a[t3] += value * u3
            b[t0] += value * v0
            b[t1] += value * v1
            b[t2] += value * v2
            b[t3] += value * v3


@kernel
def _pool_corners(corners: Array, bias: np.float32, inside: Array, pooled: Array, corner: Array) -> None:
    size = len(inside)
    c0, c1, c2, c3 = corners[:size], corners[size:], corners[2 * size :], corners[3 * size :]
    for i in range(size):
        p, q, r, s = c0[i], c1[i], c2[i], c3[i]
        top, bottom = q if q > p else p, s if s > r else r
        top_corner, bottom_corner = ONE if q > p else ZERO, np.float32(3) if s > r else np.float32(2)
        best = (bottom if bottom > top else top) + bias
        corner[i] = bottom_corner if bottom > top else top_corner
        pooled[i] = ZERO if best < ZERO else best * inside[i]


@kernel
def _convolve(w: Array, a: Array, b: Array, pitch: int, out: Array) -> None:
    """Two flat channels through one 2 × 2 filter."""
    w0, w1, w2, w3, w4, w5, w6, w7 = w[0], w[1], w[2], w[3], w[4], w[5], w[6], w[7]
    a1, a2, a3, b1, b2, b3 = a[1:], a[pitch:], a[pitch + 1 :], b[1:], b[pitch:], b[pitch + 1 :]
    for i in range(len(out)):
        out[i] = w0 * a[i] + w1 * a1[i] + w2 * a2[i] + w3 * a3[i] + w4 * b[i] + w5 * b1[i] + w6 * b2[i] + w7 * b3[i]


@kernel
def _pool_cells(image: Array, bias: np.float32, cells: Array, pitch: int, out: Array, winner: Array) -> None:
    right, down = uint64(1), uint64(pitch)
    for j in range(len(cells)):
        at = uint64(cells[j])
        p, q, r, s = image[at], image[at + right], image[at + down], image[at + down + right]
        top, bottom = max(p, q), max(r, s)
        lower = uint64(bottom > top)
        winner[j] = at + lower * (down + uint64(s > r)) + (right - lower) * uint64(q > p)
        out[j] = max(max(top, bottom) + bias, ZERO)


@kernel
def _dense(weight: Array, bias: Array, inputs: Array, keep: Array, out: Array) -> None:
    for unit in range(len(out)):
        out[unit] = ZERO
        if keep[unit] != 0:
            value = dot(weight[unit], inputs) + bias[unit]
            out[unit] = ZERO if value < ZERO else value * keep[unit]


@kernel
def forward(images: Sparse, image: int, keep: Array, net: Layers, work: Work) -> None:
    """`keep` holds dropout's factor for each hidden unit."""
    branches, size, cells = len(net.conv1) // 2, len(work.inside), len(work.cells)
    for branch in range(branches):
        _convolve_sparse(images, (image * branches + branch) * net.conv1.shape[1], branch, net, work)
        for f in range(2 * branch, 2 * branch + 2):
            _pool_corners(work.corners[f % 2], net.conv1_bias[f], work.inside, work.pooled[f], work.corner[f])
        for f in range(4 * branch, 4 * branch + 4):
            out = work.convolved[f % 4, -size:]
            _convolve(net.conv2[f], work.pooled[2 * branch], work.pooled[2 * branch + 1], work.pitch, out)
            _pool_cells(out, net.conv2_bias[f], work.cells, work.pitch, work.flat[f * cells :], work.winner[f])
    _dense(net.dense1, net.dense1_bias, work.flat, keep, work.hidden1)
    _dense(net.dense2, net.dense2_bias, work.hidden1, keep[len(work.hidden1) :], work.hidden2)
    for k in range(len(work.logits)):
        work.logits[k] = dot(net.output[k], work.hidden2) + net.output_bias[k]


@kernel
def _dense_back(
    weight: Array, weight_grad: Array, bias_grad: Array, inputs: Array, upstream: Array, out: Array
) -> None:
    for i in range(len(out)):
        out[i] = ZERO
    for unit in range(len(upstream)):
        slope = upstream[unit]
        if slope != 0:  # most units are dropped or at rest
            bias_grad[unit] += slope
            row, row_grad = weight[unit], weight_grad[unit]
            for i in range(len(out)):
                row_grad[i] += slope * inputs[i]
                out[i] += slope * row[i]


@kernel
def _gate(grad: Array, activation: Array, keep: Array) -> None:
    for i in range(len(grad)):
        grad[i] = grad[i] * keep[i] if activation[i] > 0 else ZERO


@kernel
def _filter_grad(upstream: Array, a: Array, b: Array, pitch: int, out: Array) -> None:
    a1, a2, a3, b1, b2, b3 = a[1:], a[pitch:], a[pitch + 1 :], b[1:], b[pitch:], b[pitch + 1 :]
    s0 = s1 = s2 = s3 = s4 = s5 = s6 = s7 = ZERO
    for i in range(len(upstream)):
        slope = upstream[i]
        s0, s1, s2, s3 = s0 + slope * a[i], s1 + slope * a1[i], s2 + slope * a2[i], s3 + slope * a3[i]
        s4, s5, s6, s7 = s4 + slope * b[i], s5 + slope * b1[i], s6 + slope * b2[i], s7 + slope * b3[i]
    for tap, total in enumerate((s0, s1, s2, s3, s4, s5, s6, s7)):
        out[tap] += total


@kernel
def _input_grad(w: Array, padded: Array, pitch: int, a: Array, b: Array) -> None:
    w0, w1, w2, w3, w4, w5, w6, w7 = w[0], w[1], w[2], w[3], w[4], w[5], w[6], w[7]
    here, left, above = padded[pitch + 1 :], padded[pitch:], padded[1:]
    for i in range(len(a)):
        p, q, r, s = here[i], left[i], above[i], padded[i]
        a[i] += w0 * p + w1 * q + w2 * r + w3 * s
        b[i] += w4 * p + w5 * q + w6 * r + w7 * s


@kernel
def _unpool_corners(upstream: Array, pooled: Array, corner: Array, corners: Array) -> np.float32:
    """Send each cell's gradient to the corner that won, and return the bias's gradient."""
    size, total = len(upstream), ZERO
    for i in range(size):
        slope = upstream[i]
        upstream[i] = slope = slope if pooled[i] > 0 else ZERO
        total += slope
    for number in range(4):
        plane, which = corners[number * size :], np.float32(number)
        for i in range(size):
            slope = upstream[i]
            plane[i] = slope if corner[i] == which else ZERO
    corners[4 * size] = ZERO
    return total


@kernel
def _sparse_filter_grad(images: Sparse, first_plane: int, branch: int, grad: Layers, work: Work) -> None:
    a, b = work.corners[0], work.corners[1]
    for channel in range(grad.conv1.shape[1]):
        u0 = u1 = u2 = u3 = v0 = v1 = v2 = v3 = ZERO
        for entry in range(images.starts[first_plane + channel], images.starts[first_plane + channel + 1]):
            value, tap = images.values[entry], work.taps[images.pixels[entry]]
            t0, t1, t2, t3 = tap[0], tap[1], tap[2], tap[3]
            u0, u1, u2, u3 = u0 + value * a[t0], u1 + value * a[t1], u2 + value * a[t2], u3 + value * a[t3]
            v0, v1, v2, v3 = v0 + value * b[t0], v1 + value * b[t1], v2 + value * b[t2], v3 + value * b[t3]
        for number, total in enumerate((u0, u1, u2, u3, v0, v1, v2, v3)):
            grad.conv1[2 * branch + number // 4, channel, number % 4] += total


@kernel
def backward(images: Sparse, image: int, keep: Array, net: Layers, grad: Layers, work: Work) -> None:
    """Add one image's gradients to `grad`, given those of its logits in `work.logits`."""
    _dense_back(net.output, grad.output, grad.output_bias, work.hidden2, work.logits, work.hidden2_grad)
    _gate(work.hidden2_grad, work.hidden2, keep[len(work.hidden1) :])
    _dense_back(net.dense2, grad.dense2, grad.dense2_bias, work.hidden1, work.hidden2_grad, work.hidden1_grad)
    _gate(work.hidden1_grad, work.hidden1, keep)
    _dense_back(net.dense1, grad.dense1, grad.dense1_bias, work.flat, work.hidden1_grad, work.flat_grad)
    branches, size, cells = len(net.conv1) // 2, len(work.inside), len(work.cells)
    for branch in range(branches):
        a, b = work.pooled_grad[0], work.pooled_grad[1]
        for i in range(size):
            a[i] = b[i] = ZERO
        for f in range(4 * branch, 4 * branch + 4):
            padded = work.convolved[f % 4]
            upstream, total = padded[-size:], ZERO
            for i in range(size):
                upstream[i] = ZERO
            flat, flat_grad, winner = work.flat[f * cells :], work.flat_grad[f * cells :], work.winner[f]
            for j in range(cells):
                upstream[winner[j]] = slope = flat_grad[j] * np.float32(flat[j] > 0)
                total += slope
            grad.conv2_bias[f] += total
            _filter_grad(upstream, work.pooled[2 * branch], work.pooled[2 * branch + 1], work.pitch, grad.conv2[f])
            _input_grad(net.conv2[f], padded, work.pitch, a, b)
        for f in range(2 * branch, 2 * branch + 2):
            grad.conv1_bias[f] += _unpool_corners(
                work.pooled_grad[f % 2], work.pooled[f], work.corner[f], work.corners[f % 2]
            )
        _sparse_filter_grad(images, (image * branches + branch) * net.conv1.shape[1], branch, grad, work)


@kernel
def _argmax(values: Array) -> int:
    best = 0
    for i in range(len(values)):
        if values[i] > values[best]:
            best = i
    return best


@kernel
def _cross_entropy(logits: Array, target: Array, scale: np.float32) -> float:
    """Return the loss, and turn the logits into their gradient. `target` carries class weights and smoothing."""
    top, total, mass, loss = logits[_argmax(logits)], ZERO, ZERO, ZERO
    for k in range(len(logits)):
        loss -= target[k] * (logits[k] - top)
        logits[k] = np.exp(logits[k] - top)
        total += logits[k]
        mass += target[k]
    for k in range(len(logits)):
        logits[k] = (logits[k] / total * mass - target[k]) * scale
    return (loss + mass * np.log(total)) * scale


class Adam(NamedTuple):
    weights: Array
    grads: Array
    mean: Array
    square: Array
    beta1: float
    beta2: float
    l2: float
    decay: float


@kernel
def _adam_step(adam: Adam, rate: float, step: int) -> None:
    """PyTorch's Adam or AdamW, which also clears the gradients."""
    weights, grads, means, squares = adam.weights, adam.grads, adam.mean, adam.square
    root = np.sqrt(1 - adam.beta2**step)
    size, epsilon = np.float32(rate * root / (1 - adam.beta1**step)), np.float32(1e-8 * root)
    new1, new2 = np.float32(1 - adam.beta1), np.float32(1 - adam.beta2)
    l2, shrink, tiny = np.float32(adam.l2), np.float32(1 - rate * adam.decay), np.float32(1e-30)
    for i in range(len(weights)):
        grad = grads[i] + l2 * weights[i]
        mean = means[i] + new1 * (grad - means[i])
        square = squares[i] + new2 * (grad * grad - squares[i])
        # The moments of a resting unit would decay into denormal numbers, which are very slow.
        means[i] = mean = ZERO if abs(mean) < tiny else mean
        squares[i] = square = ZERO if square < tiny else square
        weights[i] = weights[i] * shrink - size * mean / (np.sqrt(square) + epsilon)
        grads[i] = ZERO


@kernel
def train_steps(
    images: Sparse,
    order: Array,
    labels: Array,
    keep: Array,
    targets: Array,
    class_weights: Array,
    batch_size: int,
    rates: Array,
    steps_done: int,
    net: Layers,
    grad: Layers,
    adam: Adam,
    work: Work,
) -> tuple[float, int]:
    """Take an optimiser step for each batch of `order`. Return the sums of the loss and of right answers."""
    loss, right = 0.0, 0
    for step, start in enumerate(range(0, len(order), batch_size)):
        stop, weight = min(start + batch_size, len(order)), ZERO
        for n in range(start, stop):
            weight += class_weights[labels[n]]
        for n in range(start, stop):
            forward(images, order[n], keep[n], net, work)
            right += _argmax(work.logits) == labels[n]
            loss += _cross_entropy(work.logits, targets[labels[n]], ONE / weight) * (stop - start)
            backward(images, order[n], keep[n], net, grad, work)
        _adam_step(adam, rates[step], steps_done + step + 1)
    return loss, right
