"""How the learned detector's agreement grows with the number of marks."""

from typing import Any

from matplotlib.figure import Figure

from tfpeaks.plots.style import INK, PAGE_WIDTH, write_notice

SIZE = (PAGE_WIDTH, 2.3)  # inches
# The label, colour and line width of each score.
LINES = {
    "f1": ("F1", INK, 1.6),
    "precision": ("Precision", "#3b6ea5", 0.7),
    "recall": ("Recall", "#e08214", 0.7),
}


def draw_curve(figure: Figure, curve: list[dict[str, Any]]) -> None:
    """Draw F1, precision and recall against the number of `marks` in each row of `curve`."""
    axes = figure.add_axes((0.08, 0.18, 0.55, 0.76))
    axes.set(xlabel="Marks trained on", ylabel="Agreement on unseen subjects", ylim=(0, 1.02))
    axes.spines[["top", "right"]].set_visible(False)
    if not curve:
        write_notice(axes, "This takes marks in two or more subjects")
        return
    marks = [row["marks"] for row in curve]
    for name, (label, colour, width) in LINES.items():
        values = [row[name] for row in curve]
        axes.plot(marks, values, "o-", color=colour, linewidth=width, ms=2 + width, label=label)
    axes.set_xscale("log")
    axes.set_xticks(marks, [f"{count:.0f}" for count in marks])
    axes.minorticks_off()
    axes.legend(loc="lower left", bbox_to_anchor=(1.02, 0))
