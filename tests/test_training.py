"""The loop, and the fast paths against the plain one."""

import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
import torch
from helpers import fit, method_of, small_windows

from harbench.errors import HarbenchError
from harbench.networks.dcnn import Dcnn
from harbench.protocols.by_window import KFold
from harbench.training import loop
from harbench.training.fast import fused, kernels
from harbench.training.job import Job
from harbench.training.options import TrainerOptions

PLAIN = ["speed.fused=false", "speed.stack=false"]


@pytest.fixture(scope="module")
def windows():
    return small_windows()


def weights(model):
    return torch.cat([value.flatten().float() for value in model.whole.state_dict().values()])


@pytest.mark.parametrize("shape", [(3, 40, 40), (6, 20, 20), (1, 6, 64), (2, 7, 11), (9, 5, 4)])
def test_the_kernels_give_torchs_outputs_and_gradients(shape):
    torch.manual_seed(0)
    network = Dcnn(shape, 5)
    for parameter in network.parameters():
        parameter.data += 0.1 * torch.randn_like(parameter)
    images = torch.rand(4, *shape) * (torch.rand(4, *shape) < torch.tensor([0.05, 0.3, 1, 0]).view(4, 1, 1, 1))
    keep, upstream = 2.0 * (torch.rand(4, 72) < 0.5), torch.randn(4, 5)
    network.dense1.register_forward_hook(lambda _, __, out: out * keep[:, :48])
    network.dense2.register_forward_hook(lambda _, __, out: out * keep[:, 48:])
    logits = network.eval()(images)
    logits.backward(upstream)

    flat = fused.flatten(list(network.parameters()))
    grads, work, sparse = np.zeros_like(flat), fused.workspace(network), fused.compress(images, 1)
    for n in range(4):
        kernels.forward(sparse, n, keep[n].numpy(), fused.layers(flat, network), work)
        np.testing.assert_allclose(work.logits, logits[n].detach(), rtol=1e-4, atol=1e-5)
        work.logits[:] = upstream[n]
        kernels.backward(sparse, n, keep[n].numpy(), fused.layers(flat, network), fused.layers(grads, network), work)
    np.testing.assert_allclose(grads, fused.flatten([p.grad for p in network.parameters()]), rtol=1e-3, atol=1e-4)


@pytest.mark.parametrize(
    "settings",
    [
        "trainer.batch_size=5",
        "trainer.weight_decay=0.01 trainer.schedule=one_cycle "
        "trainer.class_weights=balanced trainer.label_smoothing=0.1",
        "trainer.optimizer=adamw trainer.weight_decay=0.1 speed.cache_mb=0 encoder=dft_image",
    ],
)
def test_the_fused_path_takes_the_plain_paths_steps(windows, settings):
    overrides = ["model.dropout=0", "trainer.epochs=2", "trainer.batch_size=16", "trainer.lr=1e-3", *settings.split()]
    (fast, feed), (plain, _) = (fit(windows, np.arange(5, 58), *overrides, *path) for path in ([], PLAIN))
    assert fast._is_fused(feed) and not plain._is_fused(feed)
    torch.testing.assert_close(weights(fast), weights(plain), atol=2e-4, rtol=0)
    np.testing.assert_allclose(fast.curves()["train_loss"], plain.curves()["train_loss"], rtol=1e-4)


@pytest.mark.parametrize("settings", ["model=dcnn", "encoder=raw model=cnn1d trainer.optimizer=sgd"])
def test_stacked_folds_of_unequal_size_take_the_plain_paths_steps(windows, settings):
    overrides = ["model.dropout=0", "trainer.epochs=2", "trainer.batch_size=8", "trainer.lr=1e-3", "speed.fused=false"]
    method = method_of(windows, *overrides, *settings.split())
    feed = method.feed(windows)
    jobs = [Job(np.arange(size), size, KFold()) for size in (30, 32, 43)]
    together, alone = ([method.new_model(3, job.seed) for job in jobs] for _ in range(2))
    assert together[0].folds_at_once(feed) > 1
    type(together[0]).fit_together(together, feed, jobs)
    for stacked, plain, job in zip(together, alone, jobs):
        plain.fit(feed, job)
        torch.testing.assert_close(weights(stacked), weights(plain), atol=2e-4, rtol=1e-4)
        np.testing.assert_allclose(stacked.curves()["train_loss"], plain.curves()["train_loss"], rtol=1e-4)


@pytest.mark.parametrize("settings", ["model=dcnn", "speed.stack=true", "experiment=best trainer.patience=9"])
def test_a_checkpoint_leads_to_the_same_weights(windows, settings, tmp_path):
    method = method_of(windows, "trainer.epochs=4", "trainer.schedule=one_cycle", *settings.split())
    feed, seen = method.feed(windows), []

    def attempt(checkpoint, stop_after=1):
        def progress(share):
            seen.append(share)
            if share > stop_after:
                raise KeyboardInterrupt

        jobs = [Job(np.arange(90 + n), n, KFold(), checkpoint, progress) for n in range(1 + ("stack" in settings))]
        models = [method.new_model(3, job.seed) for job in jobs]
        type(models[0]).fit_together(models, feed, jobs)
        return weights(models[-1])

    unbroken = attempt(None)
    with pytest.raises(KeyboardInterrupt):
        attempt(tmp_path / "checkpoint", 0.5)
    seen.clear()
    assert torch.equal(attempt(tmp_path / "checkpoint"), unbroken) and min(seen) > 0.5


def test_the_budget_changes_nothing_but_memory(windows):
    (cached, feed), (streamed, bare) = (
        fit(windows, np.arange(90), "trainer.epochs=2", f"speed.cache_mb={mb}", *PLAIN) for mb in (99, 0)
    )
    assert torch.equal(weights(cached), weights(streamed))
    assert "encoded" in feed._shared and not bare._shared


def test_early_stopping_keeps_the_best_epoch(windows):
    noise = replace(windows, table=windows.table.assign(label=np.random.default_rng(0).integers(3, size=len(windows))))
    rows, overrides = np.arange(len(noise)), ["encoder=raw", "model=cnn1d"]
    model, feed = fit(noise, rows, *overrides, "trainer.epochs=60", "trainer.patience=3")
    losses = model.curves()["val_loss"]
    assert len(losses) == np.argmin(losses) + 4 < 60
    held = KFold().validation(noise.table, rows, 0.15, 0).test
    assert -np.log(model.predict_proba(feed, held)[range(len(held)), noise.labels[held]]).mean() == pytest.approx(
        min(losses)
    )


@pytest.mark.parametrize("path", [[], PLAIN])
def test_a_loss_that_is_not_finite_stops_the_run(windows, path):
    with pytest.raises(HarbenchError, match=r"no longer finite.*trainer\.lr"):
        fit(windows, np.arange(150), "trainer.lr=1e30", *path)


def test_schedules():
    def rates(schedule):
        return np.concatenate(
            [TrainerOptions(lr=1, schedule=schedule).learning_rates(epoch, 10, 10) for epoch in range(10)]
        )

    assert rates("step").tolist() == [1] * 50 + [0.5] * 50
    cycle = rates("one_cycle")
    assert cycle[0] < 0.05 and cycle.argmax() in (19, 20) and cycle[-1] < 0.001


def test_balance_draws_rare_classes_and_subjects_more_often(windows):
    subjects = windows.table["subject"].to_numpy()

    def shares(balance, common, rare):
        """How often the one-in-five windows that are `rare` are drawn."""
        rows = np.concatenate([np.flatnonzero(common)[:20], np.flatnonzero(rare)[:5]])
        method = method_of(windows, f"trainer.balance={balance}")
        job = Job(rows, 0, KFold())
        training, drawn = loop.Training(torch.nn.Linear(1, 1), method.feed(windows), job, method.trainer), []
        for _ in range(200):
            drawn.extend(training.order())
            training.curves["train_loss"].append(0)
        assert set(drawn) == set(rows)
        return rare[drawn].mean()

    by_class = (subjects == "a") & (windows.labels == 0), (subjects == "a") & (windows.labels == 1)
    by_subject = (subjects == "a") & (windows.labels == 0), (subjects == "b") & (windows.labels == 0)
    for groups in (by_class, by_subject):
        # A window weighs 1 / count ** balance: with 0.5, the groups weigh √20 and √5.
        assert [shares(balance, *groups) for balance in (0, 0.5, 1)] == pytest.approx([1 / 5, 1 / 3, 1 / 2], abs=0.02)


class Tied(torch.nn.Module):
    """One layer's weights serve twice, and a buffer is a view of another."""

    def __init__(self, shape, classes):
        super().__init__()
        self.first, self.second = torch.nn.Linear(shape[0], shape[0]), torch.nn.Linear(shape[0], shape[0])
        self.second.weight = self.first.weight
        self.head = torch.nn.Linear(shape[0], classes)
        self.register_buffer("whole", torch.arange(4.0))
        self.register_buffer("half_of_it", self.whole[:2])

    def forward(self, series):
        return self.head(self.second(self.first(series.std(-1)).relu()))


def test_tied_weights_are_checkpointed_saved_and_stay_tied(windows, tmp_path):
    method = method_of(windows, "encoder=raw", "model._target_=test_training.Tied", "trainer.patience=9")
    feed, job = method.feed(windows), Job(np.arange(90), 0, KFold(), tmp_path / "checkpoint")
    fitted, resumed, opened = (method.new_model(3, seed) for seed in range(3))
    fitted.fit(feed, job)
    resumed.fit(feed, job)
    fitted.save(tmp_path)
    opened.load(tmp_path)
    for model in (resumed, opened):
        assert torch.equal(weights(model), weights(fitted))
        assert model.network.first.weight is model.network.second.weight
    assert fitted.footprint().parameters == 36 + 6 + 6 + 21


FRESH_THEN_CACHED = """
import multiprocessing, os, pathlib, numpy, helpers, torch._dynamo

def train(name):
    rows = numpy.arange(150)
    model, feed = helpers.fit(helpers.small_windows(), rows, "trainer.epochs=3", "trainer.batch_size=8")
    numpy.save(name, model.predict_proba(feed, rows))

for name, is_cached in (("fresh", False), ("cached", True)):
    assert any(pathlib.Path(os.environ["NUMBA_CACHE_DIR"]).glob("*/*train_steps*.nbc")) == is_cached
    child = multiprocessing.get_context("fork").Process(target=train, args=[name])
    child.start()
    child.join()
    assert child.exitcode == 0
"""


def test_freshly_compiled_kernels_give_what_cached_ones_do(tmp_path):
    """Both trainings are forked from one process, which has imported the libraries and run no kernel."""
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "numba"), "PYTHONPATH": os.pathsep.join(sys.path)}
    subprocess.run([sys.executable, "-c", FRESH_THEN_CACHED], env=environment, check=True)
    np.testing.assert_array_equal(np.load("fresh.npy"), np.load("cached.npy"))


def test_pretrained_weights_are_imagenets_and_tuning_reaches_them(windows):
    import timm

    try:
        original = timm.create_model("resnet18.a1_in1k", pretrained=True).conv1.weight
    except OSError:
        pytest.skip("the model hub cannot be reached")
    for frozen in (True, False):
        model, _ = fit(
            windows,
            np.arange(30),
            *f"encoder=iss2image model=resnet18 model.resize=32 model.frozen={frozen} trainer.epochs=1".split(),
        )
        drift = (model.network.backbone.body.conv1.weight - original).abs().max()
        assert drift == 0 if frozen else 0 < drift < 0.01
