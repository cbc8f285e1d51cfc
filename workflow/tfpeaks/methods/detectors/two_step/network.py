"""The network, built for the sampling rate from spans in milliseconds."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import torch
from numpy.lib.stride_tricks import sliding_window_view
from torch import nn

from tfpeaks.core.arrays import Floats, Integers
from tfpeaks.core.errors import InputError
from tfpeaks.methods.detectors.two_step.model import Model
from tfpeaks.methods.detectors.two_step.options import Cnn

PUBLISHED_RATE = 1000  # Hz, for which `filters` is given
POOL = 4  # values under a max-pooling, whose stride is 2
FEWEST_LEFT = 4  # values per filter after the last block; early blocks skip pooling to keep them
VALUES_AT_ONCE = 2**16  # samples that are scored in one batch


def build_network(options: Cnn, sfreq: float, window: int) -> nn.Sequential:
    """Return the untrained network for windows of `window` samples at `sfreq` Hz.

    It maps [batch, 1, 1, sample] to the logits [batch, 2] of no spindle and of a spindle. A window
    is an image one row high, for which PyTorch has its fastest CPU kernels.
    """
    width = min(1.0, math.sqrt(sfreq / PUBLISHED_RATE)) if options.narrow else 1.0
    poolings = min(len(options.filters), int(math.log2(window / (FEWEST_LEFT - 1))))
    layers: list[nn.Module] = []
    # What the next block takes in:
    channels = 1
    length = window
    rate = sfreq
    for block, (span, filters) in enumerate(zip(options.kernels_ms, options.filters, strict=True)):
        kernel = max(2, round(span * rate / 1000))
        outputs = max(1, round(filters * width))
        layers += [_same_padding(kernel - 1, 0.0), nn.Conv2d(channels, outputs, (1, kernel))]
        if block >= len(options.filters) - poolings:
            layers += [
                _same_padding(POOL - 2 + length % 2, -math.inf),
                nn.MaxPool2d((1, POOL), (1, 2)),
            ]
            length = math.ceil(length / 2)
            rate = rate / 2
        layers.append(nn.ReLU())
        channels = outputs
    layers.append(nn.Flatten())
    inputs = channels * length
    for outputs in options.dense:
        layers += [nn.Linear(inputs, outputs), nn.ReLU()]
        inputs = outputs
    network = nn.Sequential(*layers, nn.Linear(inputs, 2))
    return network.to(memory_format=torch.channels_last)  # type: ignore[call-overload]


def _same_padding(total: int, value: float) -> nn.Module:
    """Return a layer that pads by `total` values, half on each side and an odd one at the end."""
    return nn.ConstantPad1d((total // 2, total - total // 2), value)


@contextmanager
def repeatable(device: str) -> Iterator[torch.device]:
    """Yield the device to use, with PyTorch set up so that a seed fixes the result.

    That takes one thread and deterministic kernels. The settings and the CPU's random state are
    restored afterwards.
    """
    if device == "cuda" and not torch.cuda.is_available():
        raise InputError("`device` is cuda, but PyTorch finds no GPU. Set it to auto.")
    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        with (
            torch.random.fork_rng(devices=[]),
            torch.backends.cudnn.flags(enabled=True, deterministic=True),
        ):
            yield torch.device("cuda" if device != "cpu" and torch.cuda.is_available() else "cpu")
    finally:
        torch.set_num_threads(threads)


def as_input(windows: Floats, mean_window: Floats, device: torch.device) -> torch.Tensor:
    """Return [window, sample] less the mean window, as a tensor [window, 1, 1, sample]."""
    return torch.from_numpy(windows - mean_window)[:, None, None].to(device)


def probabilities(model: Model, signal: Floats, starts: Integers, device: str) -> Floats:
    """Return for each of `starts` the probability that the window there holds a spindle."""
    size = len(model.mean_window)
    with repeatable(device) as chosen, torch.inference_mode():
        network = build_network(model.options, model.sfreq, size)
        try:
            network.load_state_dict(
                {name: torch.tensor(value) for name, value in model.weights.items()}
            )
        except RuntimeError:
            raise InputError(
                "the model's weights do not fit its parameters. Train it again."
            ) from None
        network.to(chosen)
        view = sliding_window_view(signal, size)
        batch = max(1, VALUES_AT_ONCE // size)
        scores = np.empty(len(starts), dtype=np.float32)
        for first in range(0, len(starts), batch):
            inputs = as_input(view[starts[first : first + batch]], model.mean_window, chosen)
            scores[first : first + batch] = network(inputs).softmax(dim=1)[:, 1].cpu().numpy()
    return scores
