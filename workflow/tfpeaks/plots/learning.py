"""How the learned detector's agreement grows with the number of marks."""

from tfpeaks.plots.canvas import Canvas
from tfpeaks.plots.style import INK, write_notice
from tfpeaks.results.group_tables import read_frame
from tfpeaks.results.stored_study import StoredStudy

# The label, colour and line width of each score.
LINES = {
    "f1": ("F1", INK, 1.6),
    "precision": ("Precision", "#3b6ea5", 0.7),
    "recall": ("Recall", "#e08214", 0.7),
}


def draw_learning(canvas: Canvas, study: StoredStudy, label: str) -> None:
    """Draw F1, precision and recall of a learned detector against the number of marks."""
    curve = read_frame(study.file(f"group/learned/{label}/curve.tsv")).to_dict("records")
    (axes,) = canvas.panels(1, 1, 2.0)
    axes.set(xlabel="Marks trained on", ylabel="Agreement on unseen subjects", ylim=(0, 1.02))
    axes.spines[["top", "right"]].set_visible(False)
    if not curve:
        write_notice(axes, "This takes marks in two or more subjects")
        return
    marks = [row["marks"] for row in curve]
    for name, (title, colour, width) in LINES.items():
        values = [row[name] for row in curve]
        axes.plot(marks, values, "o-", color=colour, linewidth=width, ms=2 + width, label=title)
    axes.set_xscale("log")
    axes.set_xticks(marks, [f"{count:.0f}" for count in marks])
    axes.minorticks_off()
    axes.legend(loc="lower left", bbox_to_anchor=(1.02, 0))
