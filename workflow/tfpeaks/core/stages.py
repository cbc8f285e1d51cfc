"""The names of the sleep stages, and the words that scoring programs use for them."""

import re
import unicodedata
from functools import lru_cache

UNSCORED = "unscored"
STAGES = ("W", "N1", "N2", "N3", "REM", UNSCORED)
ALL_SLEEP = "sleep"  # in place of a stage
SLEEP = ("N1", "N2", "N3", "REM")
SCORED = ("W", *SLEEP)
BY_DEPTH = ["N3", "N2", "N1", "REM", "W"]  # as a hypnogram is drawn, from the bottom
NREM = ("N1", "N2", "N3")
N2_AND_N3 = "N2+N3"  # in place of a stage: where spindles and slow waves are usually studied
# What each name in the column `stage` of a measure stands for.
STAGE_SETS = {ALL_SLEEP: SLEEP, **{stage: (stage,) for stage in SCORED}, N2_AND_N3: ("N2", "N3")}
WITHOUT_STAGES = "there is no hypnogram, so all clean time counts as sleep."

# Words are compared without case, accents, spaces and punctuation.
_WORDS = {
    "W": "w wk wake awake waking wakefulness veille eveil eveille reveil wach wachzustand "
    "vigilia despierto",
    "REM": "r rem rems sp paradoxal paradoxical paradoxe mor paradojico",
    "N3": "sws",
    UNSCORED: "? l u uns unscored notscored unscorable unstaged unknown undefined nostage m mt mvt "
    "move movement movementtime a art artefact artifact artefakt artefacto mouvement bewegung "
    "bewegungszeit movimiento nonscore noncote inconnu unbekannt nichtbewertet desconocido "
    "sinclasificar indetermine",
}
_STAGE_OF_WORD = {word: stage for stage, words in _WORDS.items() for word in words.split()}
_STAGE_OF_DEPTH = dict(
    zip(
        ["0", "1", "2", "3", "4", "i", "ii", "iii", "iv"],
        ["W", "N1", "N2", "N3", "N3", "N1", "N2", "N3", "N3"],  # R&K's 3 and 4 are both N3
        strict=True,
    )
)
_FILLER = "sleep|stage|stade|sommeil|schlaf|stadium|phase|sueno|etapa|fase|estadio|de"
_DECORATED = re.compile(
    rf"(?P<before>(?:{_FILLER})*)(?P<letter>nonrem|nrem|n|s|)(?P<depth>\d|i{{1,3}}|iv)(?:{_FILLER})*"
)
_WORD_AMID_FILLER = re.compile(rf"(?:{_FILLER})+(.+?)(?:{_FILLER})*|(.+?)(?:{_FILLER})+")


def fold(text: str) -> str:
    """Return only the letters and digits, in lower case and without accents: `Éveil` is `eveil`."""
    return "".join(c for c in unicodedata.normalize("NFKD", text).casefold() if c.isalnum())


@lru_cache(maxsize=4096)
def stage_of_word(text: str) -> str | None:
    """Return the stage that a label such as `Sleep stage 2` or `SLEEP-REM` names, or None.

    A bare number names none, since its meaning differs between labs.
    """
    name = text.partition("|")[0].strip()  # NSRR appends its own code: `REM sleep|5`
    if len(name) > 40:
        return None
    word = fold(name) + ("?" if name.endswith("?") else "")
    if word in _STAGE_OF_WORD:
        return _STAGE_OF_WORD[word]
    if (match := _DECORATED.fullmatch(word)) and (match["before"] or match["letter"]):
        return _STAGE_OF_DEPTH.get(match["depth"])
    if (match := _WORD_AMID_FILLER.fullmatch(word)) and match[1] not in ("a", "l", "u"):
        return _STAGE_OF_WORD.get(match[1] or match[2])
    return None
