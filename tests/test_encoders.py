"""Encoders and networks against independent values."""

from dataclasses import replace

import numpy as np
import pytest
import torch
from scipy import linalg, stats
from scipy import signal as dsp
from scipy.fft import dct
from scipy.spatial.transform import Rotation

from harbench.augment.partition import Partition
from harbench.augment.sensor import SensorAugment
from harbench.data.preprocess import Denoise, Highpass
from harbench.data.recording import Layout
from harbench.encoders import attitude, features, fields, har_image, inim, spectra
from harbench.errors import Mismatch
from harbench.networks.column_cnn import JordaoCnn
from harbench.networks.dcnn import Dcnn
from harbench.networks.harnet import HarNet
from harbench.networks.motion import aligned_channels, steadied, trunk_channels

LAYOUT = Layout(("acc", "gyro"), 64, 50)
X = (np.random.default_rng(0).normal(0, 3, (4, 6, 64)) + np.array([1, 2, 9, 0, 0, 0])[:, None]).astype("f4")
close = np.testing.assert_allclose


def encode(kind, windows=X, layout=LAYOUT, **options):
    return kind(layout, **options)(torch.tensor(windows, dtype=torch.float32)).numpy()


@pytest.mark.parametrize("bins", [40, 20, 7])
def test_har_image_is_numpys_histogram(bins):
    windows = 3 * X
    images = encode(har_image.HarImage, windows, quantization=1 / bins)
    for window, image in zip(windows, images):
        for sensor, limit in enumerate((20, 10)):
            axes = window[3 * sensor : 3 * sensor + 3].clip(-limit, limit)
            for pair, (a, b) in enumerate([(0, 1), (0, 2), (1, 2)]):
                counts = np.histogram2d(axes[a], axes[b], bins, [[-limit, limit]] * 2)[0]
                close(image[3 * sensor + pair], counts / counts.max(), atol=1e-6)


def test_har_image_caps_its_counts():
    window = np.zeros((1, 3, 400))
    window[0, 0, :51] = 10
    image = encode(har_image.HarImage, window, Layout(("acc",), 400, 20))[0, 0]
    assert (image[20, 20], image[30, 20]) == pytest.approx((1, 51 / 255))


def test_attitude_follows_the_papers_equations():
    x, y, z = dsp.filtfilt(*dsp.butter(4, 0.1), X[:, :3].astype(float)).transpose(1, 0, 2)
    roll, pitch = np.arctan2(-y, -z), np.arcsin(x / np.sqrt(x * x + y * y + z * z))
    gravity = 9.806 * np.stack([-np.sin(pitch), np.cos(pitch) * np.sin(roll), np.cos(pitch) * np.cos(roll)], 1)
    close(
        encode(attitude.Attitude),
        np.concatenate([X[:, :3], np.stack([roll, pitch], 1), X[:, :3] + gravity], 1),
        atol=1e-3,
    )


def test_a_sensor_at_rest_has_no_translation():
    still = np.vstack([Rotation.random(20, 0).apply([0, 0, 9.806]), 9.806 * np.eye(3)])[:, :, None].repeat(64, 2)
    close(encode(attitude.Attitude, still, columns=("translation",)), 0, atol=1e-3)
    with pytest.raises(Mismatch, match="gravity"):
        attitude.Attitude(replace(LAYOUT, has_gravity=False))


def test_inim_images_by_hand():
    layout = Layout(("acc", "gyro"), 3, 50)
    window = np.array([[[3, 0, 0], [4, 0, 1], [0, 2, 0], [0.5, -1, 2], [1, 1, 1], [0.2, 0.4, 0]]])
    close(encode(inim.Mul2Image, window, layout)[0, 0], [[76.5, 0, 255], [0, 0, 0], [0, 0, 0]], atol=1e-3)
    close(encode(inim.Mul2Image, window, layout, mapping="signed")[0, 0, 0], [165.75, 51, 255], atol=1e-3)
    window[0, 0] = [0, 1, 7]  # 255 / 7 = 36.42857...
    assert encode(inim.Iss2Image, window, layout)[0, :, :, 0].T.tolist() == [[0, 0, 0], [36, 42, 85], [255, 0, 0]]
    assert encode(inim.ExtendedIss2Image, window, layout)[0, :, 0, 3].tolist() == [127, 50, 0]
    close(encode(inim.Multichannel, window, layout)[0, 1, :, 0], [0.6, 0.55])


@pytest.mark.parametrize("size", [64, 16, 24])
def test_fields_match_pyts(size, monkeypatch):
    with monkeypatch.context() as patch:  # compiling pyts's code would take far longer than running it
        patch.setattr("numba.config.DISABLE_JIT", True)
        from pyts import image

    series, shape = X.reshape(-1, 64).astype(float), (4, 6, size, size)
    for ours, theirs in (("sum", "summation"), ("difference", "difference")):
        expected = image.GramianAngularField(size, method=theirs).transform(series).reshape(shape)
        close(encode(fields.GramianAngularField, size=size, method=ours), expected, atol=2e-3)
    expected = image.MarkovTransitionField(size, n_bins=8).transform(series).reshape(shape)
    close(encode(fields.MarkovTransitionField, size=size), expected, atol=1e-5)
    close(
        encode(fields.RecurrencePlot, size=None).reshape(-1, 64, 64),
        image.RecurrencePlot().transform(series),
        atol=1e-5,
    )


def test_spectra_match_scipy_and_numpy():
    frames = dsp.stft(X, nperseg=32, noverlap=28, boundary=None, padded=False)[2] * 16
    close(encode(spectra.Spectrogram), np.log1p(np.abs(frames)), atol=1e-3)
    image = np.log1p(np.abs(np.fft.fftshift(np.fft.fft2(X[0, [0, 1, 0, 2, 1, 2]]))))
    close(encode(spectra.DftImage)[0, 0], 255 * (image - image.min()) / np.ptp(image), atol=0.05)


def test_kwapisz_features():
    found, acc = encode(features.Kwapisz)[0], X[0, :3]
    assert len(found) == 43
    close(found[:30], np.concatenate([np.histogram(axis, 10)[0] / 64 for axis in acc]))
    deviation = np.abs(acc - acc.mean(1, keepdims=True)).mean(1)
    close(
        np.r_[found[30:33], found[36:]],
        np.r_[acc.mean(1), deviation, acc.std(1), np.linalg.norm(acc, axis=0).mean()],
        rtol=1e-4,
    )
    wave = torch.sin(2 * torch.pi * torch.arange(200) / 20)
    assert features.time_between_peaks(wave, 50).item() == pytest.approx(0.4)


def test_actimonitor_features_match_scipy():
    encoder, x = features.Features(LAYOUT), X[0, 0].astype(float)
    signal = torch.tensor(X[:1, None, [0, 1, 2, 3]])
    found = {
        f"{group}.{name}": values[0, 0].numpy().squeeze()
        for group in encoder.groups
        for name, values in getattr(encoder, f"_{group}")(signal).items()
    }
    spectrum, centred = np.abs(np.fft.rfft(x))[1:] / 64, x - x.mean()
    lagged = np.correlate(centred, centred, "full")[63:68]
    expected = {
        "time.median": np.median(x),
        "time.variance": x.var(),
        "time.correlation": stats.pearsonr(x, X[0, 1])[0],
        "time.rms": np.sqrt(np.mean(x**2)),
        "time.median_deviation": stats.median_abs_deviation(x),
        "time.largest_difference": np.abs(x - X[0, 1]).max(),
        "time.skewness": stats.skew(x),
        "time.kurtosis": stats.kurtosis(x, fisher=False),
        "frequency.dft": spectrum[:10],
        "frequency.dct": dct(x, norm="ortho")[:10],
        "frequency.mean_frequency": np.average(np.fft.rfftfreq(64, 1 / 50)[1:], weights=spectrum),
        "frequency.iqr": stats.iqr(spectrum),
        "structural.autoregression": linalg.solve_toeplitz(lagged[:4], lagged[1:]),
        "transient.trend": stats.linregress(np.arange(64) / 50, x).slope,
    }
    for name, value in expected.items():
        close(found[name][0], value, rtol=1e-3, atol=1e-4, err_msg=name)


def test_displacement_is_how_far_a_swing_reaches():
    encoder, speed = features.Features(Layout(("acc",), 200, 100)), 2 * np.pi  # two swings of 0.1 m to either side
    for phase in (0, 1, 2):
        swing = 9.8 - 0.1 * speed**2 * torch.sin(speed * torch.arange(200) / 100 + phase)
        close(encoder._time(swing.expand(1, 1, 4, -1))["displacement"][0, 0, 0], 0.2, rtol=5e-3)


def test_no_feature_is_a_multiple_of_another():
    scales = torch.rand(400, 3, 1, generator=torch.manual_seed(0))
    found = features.Features(Layout(("acc",), 64, 50), ("time", "transient"))(torch.randn(400, 3, 64) * scales)
    assert np.abs(np.triu(np.corrcoef(found.T), 1)).max() < 0.9999


def test_partition_appends_each_block_once():
    series, partition = torch.arange(12.0).expand(30, 2, 12), Partition((2, 12), seed=0)
    for doubled in (partition.randomise(series), partition(series)):
        assert torch.equal(doubled[..., :12], series)
        for window in doubled:
            assert sorted(window[0, 12:].view(4, 3).tolist()) == series[0, 0].view(4, 3).tolist()
    assert len(partition.randomise(series).unique(dim=0)) > 5


@pytest.mark.parametrize("degrees", [40, 180])
def test_rotation_turns_both_sensors_as_one_body(degrees):
    augment = SensorAugment(LAYOUT, degrees, scale=0, stretch=0, warp=0, shift=0, noise=0)
    turned = augment.randomise(torch.tensor(X)).numpy()
    assert np.abs(turned - X).max() > 1
    close((turned[:, :3] * turned[:, 3:]).sum(1)[:, 0], (X[:, :3] * X[:, 3:]).sum(1)[:, 0], atol=1e-3)
    close(np.linalg.det(turned[:, :3, :3]), np.linalg.det(X[:, :3, :3]), rtol=1e-3)


def tumbling(size=75, rate_hz=50):
    """A still device's (1, 6, size) readings as it turns about an axis that itself moves, by SciPy's rotations."""
    seconds = np.arange(size) / rate_hz

    def attitude(t):
        return Rotation.from_euler("zyx", np.column_stack([2 * t, np.sin(3 * t), -(t**2)]))

    gyro = (attitude(seconds - 1e-4).inv() * attitude(seconds + 1e-4)).as_rotvec() / 2e-4
    return torch.tensor(np.hstack([attitude(seconds).inv().apply([1, 2, 9]), gyro]).T[None], dtype=torch.float32)


@pytest.mark.parametrize("size", [2, 64, 65, 75])
def test_steadying_holds_gravity_still(size):
    windows = tumbling(size)
    close(steadied(windows, windows[:, 3:], 50)[0, :3].T, [[1, 2, 9]] * size, atol=0.02)


def test_a_mirrored_window_is_a_movement_that_could_happen():
    augment = SensorAugment(LAYOUT, degrees=0, scale=0, stretch=0, warp=0, shift=0, mirror=1, noise=0)
    mirrored = augment.randomise(tumbling())
    close(steadied(mirrored, mirrored[:, 3:], 50)[0, :3].T, [[-1, 2, 9]] * 75, atol=0.02)


@pytest.mark.parametrize("has_gyro", [True, False])
def test_the_trunk_channels_ignore_how_the_device_is_turned(has_gyro):
    def channels(windows):
        return aligned_channels(windows[:, :3], windows[:, 3:] if has_gyro else None)[:, trunk_channels(has_gyro)]

    windows = torch.tensor(X)
    close(channels(windows), channels(windows[:, [1, 2, 0, 4, 5, 3]]), atol=1e-4)


def test_filters_keep_what_they_should():
    seconds = np.arange(3000) / 50
    slow, fast = np.sin(2 * np.pi * 2 * seconds), np.sin(2 * np.pi * 24 * seconds)
    split = Highpass().filter(np.column_stack([slow + 9.8] * 3), ("acc",), 50)[500:-500]
    close(split[:, 0], slow[500:-500], atol=0.01)
    close(split[:, 3], 9.8, atol=0.01)
    close(Denoise().filter(np.column_stack([slow + fast] * 3), ("acc",), 50)[500:-500, 0], slow[500:-500], atol=0.04)


@pytest.mark.parametrize("columns", [2, 3, 8])
def test_jordao_cnn_convolves_time_by_columns(columns):
    network, series = JordaoCnn((columns, 160), 4), torch.randn(2, columns, 160)
    maps = series.transpose(1, 2)[:, None]
    for layer in (layer for layer in network.layers if isinstance(layer, torch.nn.Conv2d)):
        padded = torch.nn.functional.pad(maps, (0, max(0, 2 - maps.shape[3])))
        maps = torch.max_pool2d(torch.conv2d(padded, layer.weight, layer.bias).relu(), (2, 1))
    torch.testing.assert_close(network(series), network.layers[-1](maps.flatten(1)))


def test_networks_have_the_papers_sizes():
    assert sum(p.numel() for p in Dcnn((3, 40, 40), 6).parameters()) == 20_636
    assert sum(p.numel() for p in JordaoCnn((5, 160), 12).parameters()) == 72_884
    assert JordaoCnn((2, 160), 12)(torch.zeros(1, 2, 160)).shape == (1, 12)


def test_harnet_for_any_orientation_does_not_care_how_the_device_is_turned():
    turn = torch.tensor(Rotation.random(random_state=1).as_matrix(), dtype=torch.float32)
    windows = torch.tensor(X)
    turned = (turn @ windows.unflatten(1, (2, 3))).flatten(1, 2)
    for invariant in (True, False):
        network = HarNet((6, 64), 4, LAYOUT, any_orientation=invariant, steady=True, trunk=True).eval()
        assert torch.allclose(network(windows), network(turned), atol=2e-3) == invariant
