"""Differences between the sides that could pass for a difference in their EEG."""

import pandas as pd

CONFOUNDS = {
    ("quality", "artifact_share_sleep"): "artifact share",
    ("sleep", "total_sleep_time"): "sleep time",
    ("quality", "clean_sleep_minutes"): "clean sleep time",
    ("quality", "sampling_rate"): "sampling rate",
    ("quality", "staged_by_model"): "the share staged by a model",
    ("quality", "heartbeat_db"): "the background that the heartbeat added before any removal",
    ("quality", "heartbeat_removed"): "the share whose heartbeat was removed",
    ("quality", "interference_db"): "the background that interference added",
    ("quality", "interference_removed"): "the share whose interference was removed",
}
ALL_OR_NONE = ("sampling_rate", "staged_by_model", "heartbeat_removed", "interference_removed")


class Confounds:
    """The confounds that differ, in a table of tested measures.

    Each is judged by its uncorrected p, because a warning should come too early and not too late.
    """

    def __init__(self, table: pd.DataFrame, alpha: float) -> None:
        # By contrast and channel, and then by the measure that differs.
        self._texts: dict[tuple[str, str], dict[str, str]] = {}
        keys = zip(table["source"].tolist(), table["measure"].tolist(), strict=True)
        for place, key in enumerate(keys):
            if key not in CONFOUNDS:
                continue
            row = table.iloc[place]
            if _differs(row, alpha):
                texts = self._texts.setdefault((row["contrast"], row["channel"]), {})
                texts[row["measure"]] = CONFOUNDS[key] + _amount(row)

    def of(self, contrast: str, channel: str, measure: str = "") -> str:
        """Return the confounds of the recording and the channel as one text, but for `measure`."""
        texts = self._texts.get((contrast, ""), {}) | self._texts.get((contrast, channel), {})
        if "total_sleep_time" in texts:
            texts.pop("clean_sleep_minutes", None)
        return "; ".join(text for name, text in texts.items() if name != measure)


def _differs(row: pd.Series, alpha: float) -> bool:
    # With one value in each group there is no variation left, and so no p.
    is_total = pd.isna(row["p"]) and row["measure"] in ALL_OR_NONE
    return bool(row["p"] <= alpha or (is_total and abs(row["difference"]) > 1e-6))


def _amount(row: pd.Series) -> str:
    if pd.isna(row["mean_first"]):
        return ""
    unit = "" if row["unit"] in ("", "1") else f" {row['unit']}"
    return f" ({row['mean_first']:.3g} against {row['mean_second']:.3g}{unit})"


def confounds_of(table: pd.DataFrame, alpha: float) -> list[str]:
    """Return the text of the confounds for each row of a table of tested measures."""
    rows = table["contrast"], table["channel"], table["measure"]
    return list(map(Confounds(table, alpha).of, *rows))
