"""Train the network on the SNR labels, and score it on the windows held out."""

import math
from typing import Any

import numpy as np
import torch
from torch import nn

from tfpeaks.core.arrays import Floats
from tfpeaks.core.errors import InputError
from tfpeaks.methods.detectors.agreement import Agreement
from tfpeaks.methods.detectors.selection import Selection
from tfpeaks.methods.detectors.two_step.examples import (
    TRAINING,
    Examples,
    Labels,
    network_input,
    split_by_time,
)
from tfpeaks.methods.detectors.two_step.labels import Windows, windows_of
from tfpeaks.methods.detectors.two_step.model import Course, Model
from tfpeaks.methods.detectors.two_step.network import (
    as_input,
    build_network,
    probabilities,
    repeatable,
)
from tfpeaks.methods.detectors.two_step.options import Cnn


def train(selections: list[Selection], labels: Labels, options: Cnn) -> tuple[Model, Course]:
    """Return a network trained on these channels' labels, and the record of its training."""
    sfreq = selections[0].sfreq
    windows = windows_of(selections[0], options)
    signals = [network_input(selection, options) for selection in selections]
    examples = Examples(signals, labels, windows, sfreq, options)
    with repeatable(options.device) as device:
        torch.manual_seed(options.seed)
        network = build_network(options, sfreq, windows.size)
        for name, values in network.named_parameters():
            if name.endswith("bias"):
                nn.init.zeros_(values)
            else:
                nn.init.xavier_uniform_(values)
        losses = _fit(network.to(device), examples, options, device)
    weights = {name: values.cpu().numpy() for name, values in network.state_dict().items()}
    model = Model(options, sfreq, examples.mean_window, weights)
    return model, Course(losses, len(examples.starts), _held_out(model, signals, labels, windows))


def _fit(network: nn.Module, examples: Examples, options: Cnn, device: torch.device) -> list[float]:
    """Train `network` in place, and return the mean cross-entropy of each epoch."""
    per_epoch = math.ceil(len(examples.starts) / options.batch_size)
    epochs = max(options.epochs, math.ceil(options.min_updates / per_epoch))
    weights = [values for values in network.parameters() if values.ndim > 1]
    biases = [values for values in network.parameters() if values.ndim == 1]
    groups: list[dict[str, Any]] = [
        {"params": weights, "weight_decay": options.weight_decay},
        {"params": biases},
    ]
    is_adam = options.optimizer == "adam"
    optimizer = (
        torch.optim.Adam(groups, options.learning_rate)
        if is_adam
        else torch.optim.SGD(groups, options.learning_rate, momentum=0.9)
    )
    # Adam's rate falls linearly to 0, and that of SGD is constant.
    schedule = torch.optim.lr_scheduler.LambdaLR(
        optimizer, lambda done: 1 - done / epochs if is_adam else 1.0
    )
    losses = []
    for _ in range(epochs):
        total = 0.0
        for windows, targets in examples.epoch():
            scores = network(as_input(windows, examples.mean_window, device))
            loss = nn.functional.cross_entropy(scores, torch.from_numpy(targets).to(device))
            optimizer.zero_grad()
            torch.autograd.backward(loss)
            optimizer.step()
            total += loss.item() * len(targets)
        if not math.isfinite(total):
            raise InputError("training diverged. Set `scale: true`, or lower `learning_rate`.")
        losses.append(total / len(examples.starts))
        schedule.step()
    return losses


def _held_out(
    model: Model, signals: list[Floats], labels: Labels, windows: Windows
) -> list[dict[str, Any]]:
    """Return for each held-out part how the network agrees with the labels, window by window."""
    options = model.options
    rows = []
    for part, inside in split_by_time(windows, model.sfreq, options).items():
        if part == TRAINING:
            continue
        used = inside & np.isfinite(labels.snr)
        scores = [
            probabilities(model, signal, windows.starts[is_used], options.device)
            for signal, is_used in zip(signals, used, strict=True)
        ]
        predicted = np.concatenate(scores) > options.probability
        labelled = labels.positive[used]
        matches = predicted & labelled
        counts = Agreement(int(predicted.sum()), int(labelled.sum()), int(matches.sum()))
        rows.append({"part": part, "windows": len(predicted), **counts.scores()})
    return rows
