"""Against slow, plain transcriptions of the definitions."""

import numpy as np
import pytest
from scipy import special, stats
from sklearn.covariance import ledoit_wolf

import msgnet
from msgnet.covariance import grid_kernels, grid_prior
from msgnet.covariance.definite import make_positive_definite
from msgnet.covariance.msggrid import GridMatrix
from msgnet.expression.adjust import Measurements
from tests.helpers import factor_data

SHAPES = [(10, 25), (40, 8)]


@pytest.mark.parametrize("samples", [8, 2000])
def test_msg_kernel_gives_the_posterior_mean(samples):
    data = factor_data(samples, 300)  # More than one block of rows.
    fitted = msgnet.MSG(K=15).fit(data)
    s, m = np.cov(data.T), samples - 1
    a, b, gamma = fitted.support_.T
    jj, kk, jk = np.diag(s)[:, None, None], np.diag(s)[None, :, None], s[:, :, None]
    logs = -m / (2 * (1 - gamma**2)) * (jj / a**2 + kk / b**2 - 2 * gamma * jk / (a * b))
    logs += -m * np.log(a * b) - m / 2 * np.log(1 - gamma**2) + np.log(fitted.weights_)
    expected = special.softmax(logs, axis=2) @ (a * b * gamma)
    single = -m * jj[:, 0] / (2 * a**2) - m * np.log(a) + np.log(fitted.weights_)
    np.fill_diagonal(expected, special.softmax(single, axis=1) @ a**2)
    np.testing.assert_allclose(fitted.covariance_, expected, rtol=1e-5, atol=1e-5)


def test_grid_kernels_count_and_interpolate():
    data = factor_data(20, 270)
    matrix, r = GridMatrix(data), np.corrcoef(data.T)
    scales = matrix.scales
    classes = np.maximum(
        0, 1 - np.abs(np.arange(grid_prior.CLASSES) - (scales.lower + scales.upper_share)[:, None])
    )
    position, points = (
        np.tanh(np.arctanh(r.clip(-0.999999, 0.999999)) / 2),
        np.linspace(-1, 1, grid_kernels.CELLS + 1),
    )
    expected = sum(
        np.outer(classes[:, c], classes[:, d]) * np.interp(position, points, matrix.table[c, :, d])
        for c in range(grid_prior.CLASSES)
        for d in range(grid_prior.CLASSES)
    ) * np.outer(scales.mean, scales.mean)
    np.fill_diagonal(expected, scales.mean_square)
    np.testing.assert_allclose(matrix.dense(), expected, atol=1e-9)

    counts = grid_kernels.pair_histogram(r, scales.lower, scales.upper_share, grid_prior.CLASSES)
    np.testing.assert_allclose(
        counts.sum(axis=1), classes.T @ np.triu(np.ones_like(r), 1) @ classes
    )
    np.testing.assert_allclose(
        np.einsum("cgd,g->cd", counts, points), classes.T @ np.triu(position, 1) @ classes
    )


@pytest.mark.parametrize("m", [3, 9, 140])
def test_correlation_likelihood_is_hotellings(m):
    z = np.linspace(-1.5, 1.5, 13)
    r, gamma = np.tanh(z)[:, None], np.tanh(z)
    plain = (
        (1 - gamma**2) ** (m / 2)
        * (1 - gamma * r) ** (0.5 - m)
        * special.hyp2f1(0.5, 0.5, m + 0.5, (1 + gamma * r) / 2)
    )
    found = grid_prior.correlation_likelihoods(z, z, m)
    np.testing.assert_allclose(
        found, plain / plain.max(axis=1, keepdims=True), rtol=1e-4, atol=1e-90
    )


@pytest.mark.parametrize("rule", ["soft", "hard"])
def test_adap(rule):
    data = factor_data(30, 12)
    x, (n, p) = data - data.mean(axis=0), data.shape
    expected = x.T @ x / n
    for j, k in zip(*np.triu_indices(p, 1), strict=True):
        s = expected[j, k]
        threshold = 2 * np.sqrt(np.mean((x[:, j] * x[:, k] - s) ** 2) * np.log(p) / n)
        kept = s if rule == "hard" else np.sign(s) * (abs(s) - threshold)
        expected[j, k] = expected[k, j] = kept if abs(s) >= threshold else 0
    assert 0 < np.count_nonzero(expected) - p < p * (p - 1)
    np.testing.assert_allclose(msgnet.Adap(rule=rule).fit(data).covariance_, expected, atol=1e-12)


def test_adap_after_adjustment_uses_the_residuals_and_their_degrees_of_freedom():
    samples = Measurements.of(factor_data(30, 12), np.random.default_rng(1).normal(size=(30, 3)))
    x = samples.adjusted() - samples.values.mean(axis=0)
    products = x[:, :, None] * x[:, None, :] * 30 / 27
    s, thresholds = products.mean(axis=0), 2 * np.sqrt(products.var(axis=0) * np.log(12) / 27)
    expected = np.where((np.abs(s) >= thresholds) | np.eye(12, dtype=bool), s, 0)
    np.testing.assert_allclose(
        msgnet.Adap(rule="hard").fit_adjusted(samples).dense(), expected, atol=1e-12
    )


def test_cross_validated_delta_follows_the_sparsity():
    rng = np.random.default_rng(0)
    noise = rng.normal(size=(60, 30))
    assert (
        msgnet.Adap("cv").fit(noise).delta_
        > 1
        > msgnet.Adap("cv").fit(noise + 2 * rng.normal(size=(60, 1))).delta_
    )


@pytest.mark.parametrize("shape", SHAPES)
def test_linear_is_scikit_learns(shape):
    data = factor_data(*shape)
    np.testing.assert_allclose(
        msgnet.Linear().fit(data).covariance_, ledoit_wolf(data)[0], atol=1e-10
    )


@pytest.mark.parametrize(
    "data", [factor_data(10, 25), np.random.default_rng(1).normal(size=(200, 5))]
)
def test_proposition_2(data):
    """The linear rule that minimises the paper's risk estimate is Ledoit and Wolf's."""
    x, (n, p) = data - data.mean(axis=0), data.shape
    s, identity = x.T @ x / n, np.eye(p)
    delta = np.sum((x[:, :, None] * x[:, None, :] - s) ** 2) / n**2
    # The risk is (2β_S − 1)·Δ + ‖(1 − β_S)·S − β_I·I‖²; these are its normal equations.
    norm, trace = np.sum(s**2), np.trace(s)
    beta_s, beta_i = np.linalg.solve([[norm, trace], [trace, p]], [norm - delta, trace])
    rule = max(beta_s, 0) * s + min(beta_i, trace / p) * identity
    np.testing.assert_allclose(msgnet.Linear().fit(data).covariance_, rule, atol=1e-10)


@pytest.mark.parametrize("shape", SHAPES)
def test_nercome(shape):
    data, (n, _) = factor_data(*shape), shape
    rng = np.random.default_rng(0)
    orders = [rng.permutation(n) for _ in range(50)]
    fits = []
    for size in [
        2 * n**0.5,
        0.2 * n,
        0.4 * n,
        0.6 * n,
        0.8 * n,
        n - 2.5 * n**0.5,
        n - 1.5 * n**0.5,
    ]:
        k, estimates, gaps = min(max(round(size), 2), n - 2), [], []
        for order in orders:
            values, vectors = np.linalg.eigh(np.cov(data[order[:k]].T))
            held_out = np.cov(data[order[k:]].T)
            variances, null = np.diag(vectors.T @ held_out @ vectors).copy(), values < 1e-10
            variances[null] = variances[null].sum() / max(null.sum(), 1)
            estimates.append(vectors * variances @ vectors.T)
            gaps.append(estimates[-1] - held_out)
        fits.append((np.linalg.norm(np.mean(gaps, axis=0)), np.mean(estimates, axis=0)))
    np.testing.assert_allclose(
        msgnet.NERCOME().fit(data).covariance_, min(fits, key=lambda f: f[0])[1], atol=1e-8
    )


@pytest.mark.parametrize("shape", SHAPES)
def test_corshrink(shape):
    data, (n, p) = factor_data(*shape), shape
    upper = np.triu_indices(p, 1)
    z, e = (
        np.arctanh(np.corrcoef(data.T)[upper].clip(-0.99, 0.99)),
        np.sqrt(1 / (n - 1) + 2 / (n - 1) ** 2),
    )
    deviations = [2 * np.sqrt(np.max(z**2) - e**2)]
    while deviations[-1] > e / 10:
        deviations.append(deviations[-1] / np.sqrt(2))
    variances = np.array([0, *deviations]) ** 2
    likelihoods = stats.norm.pdf(z[:, None], scale=np.sqrt(variances + e**2))
    weights = np.full(len(variances), 1 / len(variances))
    for _ in range(30_000):
        weights = weights * (likelihoods.T @ (1 / (likelihoods @ weights))) + 4.5 * (variances == 0)
        weights /= weights.sum()
    shrunk = np.zeros((p, p))
    shrunk[upper] = np.tanh(
        z * (likelihoods @ (weights * variances / (variances + e**2))) / (likelihoods @ weights)
    )
    nearest, correction = shrunk + shrunk.T + np.eye(p), 0
    for _ in range(300):  # Higham's alternating projections.
        values, vectors = np.linalg.eigh(shifted := nearest - correction)
        nearest = vectors * values.clip(0) @ vectors.T
        correction = nearest - shifted
        np.fill_diagonal(nearest, 1)
    scales = np.outer(*[data.std(axis=0, ddof=1)] * 2)
    np.testing.assert_allclose(
        msgnet.CorShrink().fit(data).covariance_ / scales, nearest, atol=1e-4
    )


def test_baselines():
    data = factor_data(9, 300)
    np.testing.assert_allclose(msgnet.Sample().fit(data).covariance_, np.cov(data.T), atol=1e-12)
    np.testing.assert_allclose(
        msgnet.Diagonal().fit(data).covariance_, np.diag(data.var(axis=0, ddof=1))
    )


@pytest.mark.parametrize("scale", [1, 300])
def test_correction(scale):
    matrix = np.random.default_rng(0).normal(size=(8, 8)) * scale
    matrix += matrix.T
    values, vectors = np.linalg.eigh(matrix)
    options = {
        a: vectors * values.clip(10**-a * values[values > 0].min()) @ vectors.T
        for a in np.linspace(0, 10, 20)
    }
    best = min(options, key=lambda alpha: np.linalg.norm(matrix - options[alpha]) + alpha)
    assert (best > 0) == (scale > 1)
    np.testing.assert_allclose(make_positive_definite(matrix.copy()), options[best], atol=1e-9)
