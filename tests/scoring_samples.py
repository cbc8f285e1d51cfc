"""One short night, as many programs would write it."""

import json

from edf_files import edf_bytes, notes

NIGHT = [[0, 60, "W"], [60, 30, "N2"], [90, 30, "N3"], [120, 30, "REM"]]
EPOCHS = ["W", "W", "N2", "N3", "REM"]


def by_epoch(form, words=EPOCHS):
    """`form` with {n} from 1, {s} and {e} in seconds, {t} from 23:59:00, and {w} the stage."""
    clocks = ["23:59:00", "23:59:30", "00:00:00", "00:00:30", "00:01:00"]
    return "".join(
        form.format(n=i + 1, s=30 * i, e=30 * i + 30, t=clocks[i], w=word) + "\n"
        for i, word in enumerate(words)
    )


NSRR_EVENT = "<ScoredEvent><EventConcept>{}</EventConcept><Start>{}</Start><Duration>{}</Duration></ScoredEvent>"
NSRR_EVENTS = [
    ("Recording Start Time", 0, 150),
    ("Wake|0", 0, 60),
    ("Hypopnea|Hypopnea", 61.5, 12),
    ("Stage 2 sleep|2", 60, 30),
    ("Stage 4 sleep|4", 90, 30),
    ("REM sleep|5", 120, 30),
]
FORMATS = {
    "one per line": by_epoch("{w}"),
    "titled list": "Subject 12, night 2\n\nStage\n" + by_epoch("{w}"),
    "one line": ", ".join(EPOCHS),
    "json": json.dumps(EPOCHS),
    "json records": json.dumps(
        [dict(zip(["onset", "duration", "stage"], row, strict=True)) for row in NIGHT]
    ),
    "bids": "onset\tduration\ttrial_type\tvalue\n" + by_epoch("{s}\t30\tSleep stage {w}\t{n}"),
    "changes": "Time,Stage\n0,W\n60,N2\n90,N3\n120,REM\n",
    "no titles": by_epoch("{s} 30 {w}"),
    "start and stop, no titles": by_epoch("{s},{e},{w}"),
    "epoch numbers": "Epoch,Stage\n" + by_epoch("{n},{w}"),
    "epoch numbers, no titles": by_epoch("{n}\t{w}"),
    "durations only": "stage,duration\nW,60\nN2,30\nN3,30\nREM,30\n",
    "minutes": "onset (min),stage\n0,W\n1,N2\n1.5,N3\n2,REM\n",
    "row of units": "Sleep lab export\n\nOnset,Duration,Stage\nms,s,\n" + by_epoch("{s}000,30,{w}"),
    "german": (
        "Beginn;Dauer;Schlafstadium\n"
        + by_epoch("{s},0;30,0;{w}", ["Wach", "Wach", "Stadium 2", "S4", "REM-Schlaf"])
    ).encode("utf-16"),
    "french": (
        "Époque;Heure;Stade\n"
        + by_epoch("{n};{t};{w}", ["Éveil", "Veille", "Stade 2", "Stade 3", "Sommeil paradoxal"])
    ).encode("cp1252"),
    "spanish": "Hora,Etapa\n"
    + by_epoch("{t},{w}", ["Vigilia", "Despierto", "Fase II", "Etapa 3", "Sueño MOR"]),
    "am and pm": "Time,Stage\n11:59:00 PM,W\n12:00:00 AM,N2\n12:00:30 AM,N3\n12:01:00 AM,REM\n",
    "other events": "onset,duration,event\n"
    + by_epoch("{s},30,{w}")
    + "65,3,Arousal\n95,9,Artifact\n0,0,Lights off\n",
    "events without durations": "time,event\n" + by_epoch("{s},{w}") + "65.5,Movement\n70,Snore\n",
    "words beside codes": "onset,stage,stage_code\n0,W,0\n60,N2,2\n90,N3,3\n120,REM,5\n",
    "totals below": "onset,duration,stage\n" + by_epoch("{s},30,{w}") + "Total,150,\n",
    "nsrr": "<PSGAnnotation><ScoredEvents>"
    + "".join(NSRR_EVENT.format(*e) for e in NSRR_EVENTS)
    + "</ScoredEvents></PSGAnnotation>",
    "profusion": "<CMPStudyConfig><SleepStages>"
    + by_epoch("<SleepStage>{w}</SleepStage>", "00245")
    + "</SleepStages></CMPStudyConfig>",
    "luna, no titles": "# W\n# N2\n" + by_epoch("{w}\t.\t.\t{s}\t+30\t."),
    "remlogic": "RemLogic Event Export\nPatient:\tX\nRecording Date:\t01/02/2009\n\nEvents Included:\nSLEEP-S0\nMCAP-A1\n\n"
    "Sleep Stage\tPosition\tTime [hh:mm:ss]\tEvent\tDuration[s]\tLocation\n"
    + by_epoch("W\tLeft\t{t}\tSLEEP-{w}\t30\tROC-LOC", ["S0", "S0", "S2", "S4", "REM"]).replace(
        ":", "."
    )
    + "S2\tLeft\t00.00.04\tMCAP-A1\t5\tEEG-F4-C4\n",
    "domino": "Signal ID: SchlafProfil\\profil\nStart Time: 5/30/2024 11:59:00 PM\nRate: 30 s\n\n"
    + by_epoch("{t},000; {w}"),
    "visbrain": "*Duration_sec\t150.0\n*Datafile\tUnspecified\nWake\t60.0\nN2\t90.0\nN3\t120.0\nREM\t150.0\n",
    "elan": "time_base 30.0\nsampling_period 0.001\nepoch_nb 9\nepoch_list\n0\n0\n2\n4\n5\n",
    "edf+": edf_bytes(
        times=range(4),
        notes=notes(
            (0, 60, "Sleep stage W"),
            (7, 0, "1"),
            (60, 30, "Sleep stage 2"),
            (90, 30, "Sleep stage 4"),
            (120, 30, "Sleep stage R"),
        ),
    ),
}


WONAMBI = (
    '<annotations><rater name="a"><events><event_type type="Artefact"><event><event_start>5'
    "</event_start><event_end>7.5</event_end></event></event_type></events><stages><epoch>"
    "<epoch_start>30</epoch_start><epoch_end>60</epoch_end><stage>NREM2</stage><quality>Poor"
    "</quality></epoch></stages></rater></annotations>"
)
