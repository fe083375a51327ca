"""One Gaussian process regression per motion, which also knows how sure it is."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from myoloop.models.estimators.linear import MotionRegression, MotionRegressionSettings
from myoloop.settings import setting
from myoloop.vocabulary import are_opposed

_INDUCING_POINTS = 200
_LEAST_EIGENVALUE = 1e-12  # of the largest; the others are rounding error
_LENGTH_IN_SPREADS, _NOISE_SHARE = 2.0, 0.15


@dataclass(frozen=True)
class GaussianProcessSettings(MotionRegressionSettings):
    length: float | None = setting(
        None, "the kernel's length scale (null: twice the features' spread)", 1e-30
    )
    signal_sd: float | None = setting(None, "of the prior (null: the largest output)", 1e-30)
    noise_sd: float | None = setting(None, "of an output (null: 15 % of signal_sd)", 1e-30)
    confident_below: float | None = setting(
        None, "gate by the predictive SD: fit each motion on itself and rest (null: no gate)", 0
    )


class GaussianProcess(MotionRegression):
    """A zero-mean process with a squared exponential kernel, approximated through inducing points.

    The points give each window a row of basis values, on which the process is a Bayesian linear
    regression. scikit-learn's exact process would take far too long for each window.
    """

    name = "gp"
    Settings = GaussianProcessSettings
    saved_attributes = ("points", "basis", "weights", "covariances", "kernel")

    def fit_outputs(self, rows: np.ndarray, wanted: np.ndarray, classes: np.ndarray) -> None:
        settings = self.settings
        length = settings.length or _LENGTH_IN_SPREADS * np.sqrt(rows.var(axis=0).sum()) or 1.0
        signal_sd = settings.signal_sd or wanted.max() or 1.0
        noise_sd = settings.noise_sd or _NOISE_SHARE * signal_sd
        self.kernel = np.array([length, signal_sd, noise_sd])
        self.points = rows[np.unique(np.linspace(0, len(rows) - 1, _INDUCING_POINTS).astype(int))]
        sizes, axes = np.linalg.eigh(self._kernel_with_points(self.points))
        is_kept = sizes > _LEAST_EIGENVALUE * sizes[-1]
        self.basis = axes[:, is_kept] / np.sqrt(sizes[is_kept])

        values = self._kernel_with_points(rows) @ self.basis
        ridge = noise_sd**2 * np.eye(values.shape[1])
        if settings.confident_below is None:
            self.weights = np.linalg.solve(values.T @ values + ridge, values.T @ wanted)
            self.covariances = np.empty(0)
            return
        directions = self.directions[classes]
        is_rest = ~directions.any(axis=1)
        weights, covariances = [], []
        for output in range(wanted.shape[1]):
            used = is_rest | (directions[:, output] > 0)
            inverse = np.linalg.inv(values[used].T @ values[used] + ridge)
            weights.append(inverse @ (values[used].T @ wanted[used, output]))
            covariances.append(noise_sd**2 * inverse)
        self.weights, self.covariances = np.transpose(weights), np.array(covariances)

    def estimate(self, rows: np.ndarray, day: str | None = None) -> np.ndarray:
        values = self._kernel_with_points(np.atleast_2d(rows)) @ self.basis
        outputs = values @ self.weights
        if self.settings.confident_below is not None:
            outputs = self._gated(outputs, self._sds_of(values))
        return outputs.reshape(*rows.shape[:-1], len(self.labels))

    def predictive_sds(self, rows: np.ndarray) -> np.ndarray:
        """(windows, outputs), noise included. It needs `confident_below`."""
        return self._sds_of(self._kernel_with_points(rows) @ self.basis)

    def _kernel_with_points(self, rows: np.ndarray) -> np.ndarray:
        length, signal_sd, _ = self.kernel
        return signal_sd**2 * np.exp(-cdist(rows, self.points, "sqeuclidean") / (2 * length**2))

    def _sds_of(self, values: np.ndarray) -> np.ndarray:
        _, signal_sd, noise_sd = self.kernel
        beyond_the_basis = np.maximum(signal_sd**2 - np.square(values).sum(axis=1), 0)
        of_the_weights = ((values @ self.covariances) * values).sum(axis=2).T
        return np.sqrt(of_the_weights + beyond_the_basis[:, None] + noise_sd**2)

    def _gated(self, outputs: np.ndarray, sds: np.ndarray) -> np.ndarray:
        """Each joint keeps its surer motion. If any model is confident, only one that is confident
        alone on its joint keeps its output.
        """
        is_opposite = np.array([[are_opposed(a, b) for b in self.labels] for a in self.labels])
        opposite_sds = np.where(is_opposite, sds[:, None, :], np.inf).min(axis=2)
        limit = self.settings.confident_below
        is_confident = (sds < limit) & self.directions.any(axis=0)
        passes = (is_confident & (opposite_sds >= limit)) | ~is_confident.any(axis=1, keepdims=True)
        return np.where(passes & (sds < opposite_sds), outputs, 0.0)
