"""The course of a network's training."""

from typing import Any

from matplotlib.figure import Figure

from tfpeaks.plots.style import INK

SIZE = (4.2, 2.8)  # inches


def draw_losses(figure: Figure, losses: list[float], held_out: list[dict[str, Any]]) -> None:
    """Draw the training loss by epoch, with the F1 of each `held_out` part in the title."""
    figure.set_layout_engine("constrained")
    axes = figure.subplots()
    axes.plot(range(1, len(losses) + 1), losses, color=INK, linewidth=0.9)
    scores = ", ".join(f"{row['f1']:.2f} ({row['part']})" for row in held_out)
    axes.set(xlabel="Epoch", ylabel="Training loss (cross-entropy)", ylim=(0, None))
    axes.set_title(f"Agreement with the SNR labels, F1 by window: {scores}", size=7.5)
