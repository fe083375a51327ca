"""Matrix logarithms of channel covariances, from (windows, channels, samples)."""

import math

import numpy as np

from myoloop.signals.kernels import unchecked_kernel, vector_kernel

GROUP = 8  # neighbouring channels, in `grouped_log_covariances`
_TINY = 1e-30
_FLOOR = 1e-4  # of the mean variance, so that a dead or twin channel has a logarithm
_MOST_SMALL = 16  # channels. Up to here LAPACK spends longer on a call than on its work.


def log_covariances(x: np.ndarray) -> np.ndarray:
    """Upper triangles of the matrix logarithm of the covariance, and of the first difference's."""
    return _upper_logarithms(_covariances(x)).reshape(len(x), x.shape[1] * (x.shape[1] + 1))


def grouped_log_covariances(x: np.ndarray) -> np.ndarray:
    """`log_covariances` of each `GROUP` channels. The cost grows as the channels, not their cube."""
    whole = x.shape[1] // GROUP * GROUP
    groups, rest = np.ascontiguousarray(x[:, :whole]), np.ascontiguousarray(x[:, whole:])
    rows = log_covariances(groups.reshape(-1, GROUP, x.shape[2]))
    rows = rows.reshape(len(x), whole * (GROUP + 1))
    return np.hstack([rows, log_covariances(rest)]) if rest.shape[1] else rows


def log_moments(x: np.ndarray) -> np.ndarray:
    """As `log_covariances`, but about zero: an envelope's pattern lies in its levels."""
    return _upper_logarithms(x @ x.mT / x.shape[-1])


def _upper_logarithms(matrices: np.ndarray) -> np.ndarray:
    if matrices.shape[-1] <= _MOST_SMALL:
        return _small_upper_logarithms(matrices)
    values, vectors = np.linalg.eigh(matrices)
    floored = values + _FLOOR * values.mean(axis=-1, keepdims=True) + _TINY
    logarithms = (vectors * np.log(floored)[..., None, :]) @ vectors.mT
    return logarithms[..., np.tri(matrices.shape[-1], dtype=bool).T]


@vector_kernel
def _covariances(x: np.ndarray) -> np.ndarray:
    """Two for each window: of the signal, and of its first difference."""
    windows, channels, samples = x.shape
    out, parts = np.empty((2 * windows, channels, channels)), np.zeros((2, channels, samples))
    for w in range(windows):
        for c in range(channels):
            total = 0.0
            for i in range(samples):
                total += x[w, c, i]
            for i in range(samples):
                parts[0, c, i] = x[w, c, i] - total / samples
            for i in range(samples - 1):
                parts[1, c, i] = x[w, c, i + 1] - x[w, c, i]
        for a in range(channels):
            for b in range(a + 1):
                of_signal = of_difference = 0.0
                for i in range(samples):
                    of_signal += parts[0, a, i] * parts[0, b, i]
                    of_difference += parts[1, a, i] * parts[1, b, i]
                out[2 * w, a, b] = out[2 * w, b, a] = of_signal / samples
                out[2 * w + 1, a, b] = out[2 * w + 1, b, a] = of_difference / samples
    return out


@unchecked_kernel
def _small_upper_logarithms(matrices: np.ndarray) -> np.ndarray:
    count, n, _ = matrices.shape
    out = np.empty((count, n * (n + 1) // 2))
    work, vectors, lines = np.empty((n, n)), np.empty((n, n)), np.empty((2, n))
    for m in range(count):
        scale = _TINY
        for a in range(n):
            scale += _FLOOR * matrices[m, a, a] / n
        for a in range(n):
            for b in range(n):
                work[a, b], vectors[a, b] = matrices[m, a, b] / scale, a == b
            work[a, a] += 1
        _make_tridiagonal(work, vectors, lines)
        _make_diagonal(work, vectors)
        for k in range(n):
            lines[0, k] = math.log(work[k, k] * scale)
        column = 0
        for a in range(n):
            for b in range(a, n):
                total = 0.0
                for k in range(n):
                    total += lines[0, k] * vectors[k, a] * vectors[k, b]
                out[m, column], column = total, column + 1
    return out


@unchecked_kernel
def _make_tridiagonal(matrix: np.ndarray, vectors: np.ndarray, lines: np.ndarray) -> None:
    """By Householder's reflections, which the rows of `vectors` undergo too."""
    n, normal, change = len(matrix), 0, 1
    for k in range(n - 2):
        square = 0.0
        for i in range(k + 1, n):
            lines[normal, i] = matrix[k, i]
            square += matrix[k, i] ** 2
        if square < _TINY:
            continue
        length = math.copysign(math.sqrt(square), matrix[k, k + 1])
        lines[normal, k + 1] += length
        gain, along = 1 / (length * lines[normal, k + 1]), 0.0
        matrix[k, k + 1] = -length
        for i in range(k + 1, n):
            total = 0.0
            for j in range(k + 1, n):
                total += matrix[i, j] * lines[normal, j]
            lines[change, i] = gain * total
            along += gain * total * lines[normal, i]
        for i in range(k + 1, n):
            lines[change, i] -= gain * along / 2 * lines[normal, i]
        for i in range(k + 1, n):
            for j in range(k + 1, n):
                matrix[i, j] -= (
                    lines[normal, i] * lines[change, j] + lines[change, i] * lines[normal, j]
                )
        for j in range(n):
            total = 0.0
            for i in range(k + 1, n):
                total += lines[normal, i] * vectors[i, j]
            for i in range(k + 1, n):
                vectors[i, j] -= gain * total * lines[normal, i]


@unchecked_kernel
def _make_diagonal(matrix: np.ndarray, vectors: np.ndarray) -> None:
    """By shifted QR steps on the diagonal and the line above it. It must be positive definite."""
    last = len(matrix) - 1
    for _ in range(60 * len(matrix)):  # about three for each row are needed
        first = last
        while first and abs(matrix[first - 1, first]) > 1e-16 * matrix[first, first]:
            first -= 1
        if first == last:
            last -= 1
            if last <= 0:
                return
            continue
        half, link = (matrix[last - 1, last - 1] - matrix[last, last]) / 2, matrix[last - 1, last]
        shift = link**2 / (half + math.copysign(math.sqrt(half**2 + link**2), half))
        x, bulge = matrix[first, first] - matrix[last, last] + shift, matrix[first, first + 1]
        for k in range(first, last):
            length = math.sqrt(x * x + bulge * bulge)
            cos, sin = x / length, bulge / length
            if k > first:
                matrix[k - 1, k] = length
            upper, link, lower = matrix[k, k], matrix[k, k + 1], matrix[k + 1, k + 1]
            turned = sin * (lower - upper) + 2 * cos * link
            matrix[k, k], matrix[k + 1, k + 1] = upper + sin * turned, lower - sin * turned
            x = matrix[k, k + 1] = cos * turned - link
            if k + 1 < last:
                bulge = sin * matrix[k + 1, k + 2]
                matrix[k + 1, k + 2] *= cos
            for j in range(len(matrix)):
                above, below = vectors[k, j], vectors[k + 1, j]
                vectors[k, j], vectors[k + 1, j] = (
                    cos * above + sin * below,
                    cos * below - sin * above,
                )
