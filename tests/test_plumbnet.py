from functools import partial

import numpy as np
import pandas as pd
import pytest
import torch
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import stft
from scipy.spatial.transform import Rotation
from scipy.special import softmax
from scipy.stats import kurtosis, skew
from torch.nn import functional

from harbench.augment.sensor import SensorAugment
from harbench.data.recording import Layout
from harbench.networks.inertial.channels import squash
from harbench.networks.inertial.convolutions import ConvolutionalBranch, Layer
from harbench.networks.inertial.spectrogram import Spectrogram
from harbench.networks.inertial.statistics import Statistics
from harbench.networks.inertial.trajectory import trajectory
from harbench.networks.plumbnet import PlumbNet
from harbench.training.calibration import calibration_rows, fit_temperature
from harbench.training.muon import Muon, orthogonalised

LAYOUT = Layout(("back.acc", "back.gyro", "back.mag", "thigh.acc"), 48, 25.0)
WINDOWS = torch.randn(40, 12, 48, generator=torch.Generator().manual_seed(0)) + 3


@pytest.mark.parametrize("blocks", [LAYOUT.sensors, ("gyro", "mag"), ("acc", "gravity"), ("hip.acc", "wrist.gyro")])
@pytest.mark.parametrize("channelwise", [False, True])
def test_every_block_reaches_every_head(blocks, channelwise):
    layout = Layout(blocks, 48, 25.0)
    windows = WINDOWS[:2, : len(layout.channels)]
    network = PlumbNet(windows.shape[1:], 3, layout, channelwise=channelwise, spectrogram=True).eval()
    for block in blocks:
        changed = windows.clone()
        changed[:, layout.axes(block)] *= torch.linspace(0, 2, 48)
        assert (network(changed) != network(windows)).any(1).all(), block


@pytest.mark.parametrize("size", [2, 5, 17, 19, 39, 75, 300])
def test_several_devices_share_their_kernels_at_any_size_of_window(size):
    def kernels(blocks):
        layout = Layout(blocks, size, 25.0)
        network = PlumbNet((3 * len(blocks), size), 3, layout, channelwise=True)
        windows = torch.randn(4, 3 * len(blocks), size)
        assert network(windows).isfinite().all() and network.eval()(windows).shape == (4, 3)
        return [tuple(weight.shape) for weight in network.parameters() if weight.ndim > 2]

    assert kernels(LAYOUT.sensors) == kernels(("back.acc", "thigh.acc")) != kernels(("acc",))


@pytest.mark.parametrize(("blocks", "heads"), [(("acc", "gyro"), 4), (("acc", "mag"), 2), (LAYOUT.sensors, 2)])
@pytest.mark.parametrize("size", [2, 9, 47, 300])
def test_one_device_with_a_gyroscope_gets_the_spectral_branches_at_any_size_of_window(blocks, heads, size):
    windows = torch.randn(4, 3 * len(blocks), size)
    logits = PlumbNet(windows.shape[1:], 3, Layout(blocks, size, 25.0), spectrogram="auto")(windows)
    assert logits.shape == (4, 3, heads) and logits.isfinite().all()


@pytest.mark.parametrize(("blocks", "added"), [(("acc", "gyro"), 3), (("acc", "mag"), 0), (LAYOUT.sensors, 0)])
@pytest.mark.parametrize("size", [2, 47, 131, 300])
def test_a_trajectory_gets_the_joint_branches_at_any_size_of_window(blocks, added, size):
    windows, layout = torch.randn(4, 3 * len(blocks), size), Layout(blocks, size, 25.0)
    build = partial(PlumbNet, windows.shape[1:], 3, layout, path=True)
    plain, joint = (build(joint=on, joint_spectrogram=on)(windows) for on in (False, True))
    assert joint.shape[2] == plain.shape[2] + added and joint.isfinite().all()


def test_the_spectrogram_is_scipys():
    windows = WINDOWS[:6].reshape(2, 12, 144)
    centred = (windows - windows.mean(-1, keepdim=True)).numpy()
    *_, spectra = stft(centred, window="hann", nperseg=24, noverlap=16, boundary="even", padded=False)
    powers = np.abs(12 * spectra) ** 2  # SciPy divides by the taper's sum
    expected = np.log(np.add.reduceat(powers, [0, 1, 3, 5, 8], axis=2) + 1e-3) / 3
    np.testing.assert_allclose(Spectrogram(144)(windows), expected, atol=1e-3)


def test_only_the_first_view_of_a_spectrogram_feels_a_movements_strength():
    weak, strong = (Spectrogram(48).views(gain * WINDOWS, gain * WINDOWS) for gain in (1e3, 1e4))
    assert (strong[0] > weak[0] + 1).float().mean() > 0.95
    torch.testing.assert_close(strong[1], weak[1], atol=0.05, rtol=0)


def test_any_orientation_holds_for_each_device_by_itself():
    network = PlumbNet((12, 48), 3, LAYOUT, any_orientation=True, steady=True, trunk=True, spectrogram=True).eval()
    back, thigh = torch.tensor(Rotation.random(2, 0).as_matrix(), dtype=torch.float32)
    turned = torch.block_diag(back, back, back, thigh) @ WINDOWS[:3]
    torch.testing.assert_close(network(turned), network(WINDOWS[:3]), atol=1e-2, rtol=0)


def test_a_devices_sensors_turn_together_and_devices_turn_apart():
    torch.manual_seed(0)
    turned = SensorAugment(LAYOUT, 180, scale=0, stretch=0, warp=0, shift=0, noise=0).randomise(WINDOWS)

    def angles_kept(first, second):
        products = [(each[:, LAYOUT.axes(first)] * each[:, LAYOUT.axes(second)]).sum(1) for each in (WINDOWS, turned)]
        return torch.allclose(*products, atol=1e-3)

    assert angles_kept("back.acc", "back.gyro") and angles_kept("back.acc", "back.mag")
    assert not angles_kept("back.acc", "thigh.acc")


@pytest.mark.parametrize(
    ("keep_turns", "devices", "kept"), [("auto", 1, True), ("auto", 2, False), (True, 2, True), (False, 1, False)]
)
def test_a_warped_gyroscope_still_adds_up_to_the_turn_that_gravity_shows(keep_turns, devices, kept):
    roll = torch.arange(200) / 100  # at 1 rad/s
    rolling = torch.stack([0 * roll, roll.sin(), roll.cos(), 0 * roll + 1, 0 * roll, 0 * roll])
    layout = Layout(("hip.acc", "hip.gyro", "wrist.acc", "wrist.gyro")[: 2 * devices], 200, 100.0)
    augment = SensorAugment(layout, 0, scale=0, stretch=0, noise=0, keep_turns=keep_turns)
    torch.manual_seed(0)
    warped = augment.randomise(rolling.repeat(20, devices, 1))[:, -6:]
    shown = torch.atan2(warped[:, 1], warped[:, 2])
    integrated = torch.cumulative_trapezoid(warped[:, 3], dx=0.01)
    assert torch.allclose(integrated, shown[:, 1:] - shown[:, :1], atol=0.02) == kept


def test_a_share_of_the_windows_stays_untouched():
    assert (SensorAugment(LAYOUT, untouched=0.25).randomise(WINDOWS) == WINDOWS).flatten(1).all(1).sum() == 10


def test_a_trained_branch_is_its_layers_one_after_another():
    torch.manual_seed(0)
    branch = ConvolutionalBranch(12, 2, [Layer(4, 8, 4, 0), Layer(6, 3, 2, 1)], 0, trend=False)
    for parameter in branch.parameters():
        parameter.data.normal_()
    branch(WINDOWS)  # moves the normalisations' running means and variances
    found = branch.eval().body(WINDOWS.mT.contiguous())
    expected = branch.head(torch.cat([found.mean(1), found.max(1).values], 1))
    torch.testing.assert_close(branch(WINDOWS), expected, atol=1e-3, rtol=1e-4)


@pytest.mark.parametrize("layer", [Layer(4, 5, 2, 2), Layer(4, 8, 4, 0), Layer(4, 3, 1, 1), Layer(4, 3, 3, 0)])
@pytest.mark.parametrize("channels", [1, 12])
def test_the_convolution_is_pytorchs(layer, channels):
    convolution = ConvolutionalBranch(channels, 2, [layer], 0, trend=False).body[0]
    windows = WINDOWS[:, :channels, :47]
    expected = functional.conv1d(windows, convolution.weight[:, :, 0], None, layer.stride, layer.padding)
    torch.testing.assert_close(convolution(windows.mT).mT, expected)


def test_the_features_are_scipys():
    values = WINDOWS[0, 0].numpy()
    found = Statistics(1, 48)(WINDOWS[:1, :1])[0]
    moments = [values.mean(), np.log(values.std()), skew(values), np.log(kurtosis(values, fisher=False))]
    quantiles = np.quantile(values, np.arange(7) / 6, method="nearest")
    np.testing.assert_allclose(found[:11], [*moments, *quantiles], atol=1e-3)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.integers(1, 5), st.integers(2, 400), st.integers(1, 70))
def test_the_compiled_features_are_the_plain_ones(channels, size, batch):
    windows = 3 + torch.randn(batch, size, channels, generator=torch.Generator().manual_seed(size)).mT
    windows[0, 0] = 1  # a sensor at rest
    statistics = Statistics(channels, size)
    expected = statistics(windows)
    statistics.fuse()
    # The variance of a part with a sample or two is mostly rounding, which its logarithm shows.
    tolerance = 1e-3 if size > 16 else 0.5
    torch.testing.assert_close(torch.from_numpy(statistics.fused(windows.numpy())), expected, atol=tolerance, rtol=1e-4)


def test_orthogonalising_keeps_the_singular_vectors():
    matrix = WINDOWS[0].T
    left, _, right = torch.linalg.svd(matrix, full_matrices=False)
    inner = left.T @ orthogonalised(matrix) @ right.T
    torch.testing.assert_close(inner, inner.diag().diag(), atol=1e-4, rtol=0)
    assert ((inner.diag() > 0.6) & (inner.diag() < 1.3)).all()


def test_muon_is_adamw_outside_kernels():
    ours, theirs, kernel = (torch.nn.Parameter(start.clone()) for start in (WINDOWS[0], WINDOWS[0], WINDOWS[:4]))
    for optimizer, loss in (
        (Muon([ours, kernel], 0.1), lambda: ours.sin().sum() + kernel.square().sum()),
        (torch.optim.AdamW([theirs], 0.1), lambda: theirs.sin().sum()),
    ):
        for _ in range(3):
            optimizer.zero_grad()
            loss().backward()
            optimizer.step()
    torch.testing.assert_close(ours, theirs)
    assert kernel.norm() < 0.98 * WINDOWS[:4].norm()


@pytest.mark.parametrize("temperature", [0.4, 2.0])
def test_a_known_temperature_is_found(temperature):
    random = np.random.default_rng(0)
    logits = 2 * random.normal(size=(20_000, 4))
    labels = (logits + random.gumbel(size=logits.shape)).argmax(1)
    assert fit_temperature(softmax(logits * temperature, 1), labels) == pytest.approx(temperature, rel=0.05)


@pytest.mark.parametrize("seed", range(5))
def test_calibration_holds_out_whole_training_people_but_never_a_classs_only_one(seed):
    subjects = np.repeat(np.arange(11), 10)
    labels = np.where(subjects == 3, 2, np.arange(110) % 2)
    table = pd.DataFrame({"subject": pd.Categorical(subjects)})
    held = subjects[calibration_rows(table, labels, np.flatnonzero(subjects < 10), seed)]
    assert len(held) == 20 and len(set(held)) == 2 and not {3, 10} & set(held)


def test_the_trajectory_of_a_device_that_bobs_while_it_rolls():
    time = np.arange(100) / 50
    lift, roll = 2 * np.sin(2 * np.pi * time), 1.5 * time
    turns = Rotation.from_rotvec(np.outer(roll, [1, 0, 0]))
    acc = turns.inv().apply(np.outer(9.80665 + lift, [0, 0, 1]))
    gyro = np.tile([1.5, 0, 0], (100, 1))
    (found,) = trajectory(*(torch.tensor(v.T[None], dtype=torch.float32) for v in (acc, gyro)), 50)
    np.testing.assert_allclose(found[:3].T, turns.inv().apply([0, 0, 1]), atol=1e-3)
    rise = -np.cos(2 * np.pi * (time + 0.01)) / np.pi  # a running sum is half a sample ahead
    np.testing.assert_allclose(found[13], squash(2 * torch.tensor(rise)), atol=0.01)
