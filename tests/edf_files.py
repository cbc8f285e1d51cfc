"""EDF files written byte by byte, with any of the oddities that real ones have."""

import numpy as np

PATIENT = "MCH-0234567 F 02-MAY-1951 Jane_Simulated"


def signal(label="Cz", per_record=100, unit="uV", physical=(-3276.8, 3276.7), digital=None):
    """Unless `digital` gives them, the stored numbers count 0, 1, 2 ... 999 and again."""
    return {
        "label": label,
        "per_record": per_record,
        "unit": unit,
        "physical": physical,
        "digital": digital,
    }


def field(value, width):
    return (value if isinstance(value, bytes) else str(value).encode("latin-1")).ljust(width)


def edf_bytes(
    signals=None,
    records=4,
    seconds=1,
    times=None,
    notes=b"",
    kind="EDF+C",
    start="30.05.2422.30.00",
    announced=None,
):
    """`times` adds an annotation channel with those record times; `notes` go in its first record."""
    signals = [signal()] if signals is None else list(signals)
    blocks = []
    for entry in signals:
        size = records * entry["per_record"]
        digital = np.arange(size) % 1000 if entry["digital"] is None else entry["digital"]
        blocks.append(np.asarray(digital, "<i2").reshape(records, -1).view(np.uint8))
    if times is not None:
        lists = [t if isinstance(t, bytes) else f"+{t}\x14\x14\0".encode() for t in times]
        lists[0] += notes
        width = max(map(len, lists)) // 2 + 1
        signals.append(signal("EDF Annotations", width, ""))
        blocks.append(np.array([list(entry.ljust(2 * width, b"\0")) for entry in lists], np.uint8))
    header = [
        field("0", 8)
        + field(PATIENT, 80)
        + field("Startdate 30-MAY-2024 X X X", 80)
        + field(start, 16),
        field(256 * (len(signals) + 1), 8) + field("" if times is None else kind, 44),
        field(records if announced is None else announced, 8)
        + field(seconds, 8)
        + field(len(signals), 4),
    ]
    columns = [
        (16, lambda s: s["label"]),
        (80, lambda s: ""),
        (8, lambda s: s["unit"]),
        (8, lambda s: s["physical"][0]),
        (8, lambda s: s["physical"][1]),
        (8, lambda s: -32768),
        (8, lambda s: 32767),
        (80, lambda s: ""),
        (8, lambda s: s["per_record"]),
        (32, lambda s: ""),
    ]
    header += [field(value(entry), width) for width, value in columns for entry in signals]
    return b"".join(header) + np.hstack(blocks).tobytes()


def notes(*entries):
    """From (onset, duration, text)."""
    return b"".join(
        f"+{onset}\x15{length}\x14{text}\x14\0".encode() for onset, length, text in entries
    )


def ramp(samples):
    """What the default signal holds, in µV."""
    return np.arange(samples) % 1000 / 10
