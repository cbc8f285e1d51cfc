"""What the report says of one comparison. Every verdict rests on `family_p`."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple
from urllib.parse import quote

import pandas as pd

from tfpeaks.cohort.background_checks import differing_background, is_doubtful
from tfpeaks.cohort.compare_measures import EXPLORATORY, PRIMARY
from tfpeaks.cohort.confounds import Confounds
from tfpeaks.cohort.highlights import Finding, Tested
from tfpeaks.measures.naming import Naming, capitalised, channel_in_words, spoken, unit_in_words
from tfpeaks.plots.histograms import title_of
from tfpeaks.report.cluster_sentences import cluster_statements, nothing_found
from tfpeaks.report.readings import reading_of
from tfpeaks.report.sentences import Sentences, Statement
from tfpeaks.report.sides import question_of, side_titles
from tfpeaks.report.tables import Table, table_of
from tfpeaks.report.thumbnails import embedded, main_figure
from tfpeaks.report.wording import (
    and_list,
    cell,
    counted,
    decimals_for,
    p_cell,
    rounded,
    with_interval,
)
from tfpeaks.results.stored_comparison import StoredComparison

MOST_ROWS = 60  # of a table; the files have all


class Section(NamedTuple):
    """All that the page shows of one comparison."""

    title: str
    primary: list[Statement]
    searched: list[Statement]  # the clusters of the histograms
    search_summary: str  # in their place, if there are none
    exploratory: list[Statement]
    exploratory_summary: str
    example: Statement | None  # of what the data still allow, if no measure is shown otherwise
    confounds: list[str]  # what else differs between the sides of a finding
    background: str  # a caution, if the background differs and so could lie behind a finding
    main_figure: str
    main_caption: str
    measures_figure: str
    histograms_figure: str
    measure_tables: dict[str, Table]  # by the contrast, if there are several
    cluster_table: Table
    link: str


def sections_of(comparisons: Sequence[StoredComparison]) -> list[Section]:
    """Return each comparison's section. Where two ask the same, their titles get their names."""
    sections = [section_of(comparison) for comparison in comparisons]
    uses = Counter(section.title for section in sections)
    return [
        section._replace(title=f"{section.title} (“{spoken(comparison.name)}”)")
        if uses[section.title] > 1
        else section
        for section, comparison in zip(sections, comparisons, strict=True)
    ]


def section_of(comparison: StoredComparison) -> Section:
    """Return the sentences, tables and figures of a comparison."""
    options, study, measures = comparison.options, comparison.study, comparison.measures
    tested = measures[measures["p"].notna()]
    tests = Counter(tested["family"])
    sentences = Sentences(options, study.naming, tests)

    def statement(finding: Finding) -> Statement:
        row = finding.lead
        if not finding.is_significant:
            return sentences.of(finding)
        return sentences.of(finding).read_as(reading_of(row, tested, study.naming, options.alpha))

    findings = comparison.findings
    exploratory = [statement(finding) for finding in findings if not finding.is_primary]
    clusters = comparison.clusters[comparison.clusters["family_p"] <= options.alpha].to_dict(
        "records"
    )
    is_searched = any(sample["tested"] for sample in comparison.sidecar["samples"])
    search_summary = (
        nothing_found(options) if is_searched else "The histograms could not be tested."
    )
    has_histograms = bool(comparison.sidecar["histograms"])

    confounds = Confounds(measures, options.alpha)
    places = [
        (f.lead["contrast"], f.lead["channel"], f.lead["measure"])
        for f in findings
        if f.is_significant
    ]
    places += [(row["contrast"], row["channel"], "") for row in clusters]
    differing = [text for place in places for text in confounds.of(*place).split("; ") if text]
    figure, caption = main_figure(comparison)
    return Section(
        title=question_of(options),
        primary=[statement(finding) for finding in findings if finding.is_primary],
        searched=cluster_statements(clusters, options),
        search_summary=search_summary if has_histograms and not clusters else "",
        exploratory=exploratory,
        exploratory_summary=_exploratory_summary(comparison, tests, len(exploratory)),
        example=sentences.of(comparison.example) if comparison.example else None,
        confounds=_one_of_each(differing),
        background=_background_caution(comparison, tested) if places else "",
        main_figure=figure,
        main_caption=caption,
        measures_figure=embedded(study.file(f"{comparison.measure_table}.png")) if tests else "",
        histograms_figure=embedded(comparison.file(".png"))
        if has_histograms and is_searched
        else "",
        measure_tables=_measure_tables(comparison),
        cluster_table=_cluster_table(clusters, len(comparison.design.contrasts) > 1),
        link=quote(f"{comparison.measure_table}.tsv"),
    )


def _background_caution(comparison: StoredComparison, tested: pd.DataFrame) -> str:
    """Return a sentence on the background behind the first finding for which that differs."""
    options, naming = comparison.options, comparison.study.naming
    for finding in comparison.findings:
        level = differing_background(finding.lead, tested, naming, options.alpha)
        if level and finding.is_significant:
            size = rounded(abs(level["difference"]), decimals_for(level["difference"]))
            per = f" for each unit of {spoken(options.covariate)}" if options.covariate else ""
            return (
                f"The EEG background differs too, by {size} dB at "
                f"{naming.band(level['band'])}{per}. That alone can change the number and the size "
                "of peaks and spindles, and band power."
            )
    return ""


def _exploratory_summary(comparison: StoredComparison, tests: Counter[str], findings: int) -> str:
    if not tests[EXPLORATORY]:
        return (
            "" if tests[PRIMARY] or comparison.options.measures else "No measure could be tested."
        )
    measures, alpha = comparison.measures, comparison.options.alpha
    significant = ((measures["family"] == EXPLORATORY) & (measures["family_p"] <= alpha)).sum()
    further = "further " if comparison.options.measures else ""
    made = counted(tests[EXPLORATORY], f"{further}test")
    made += " of measures that were not named beforehand"
    if not significant:
        return (
            f"In {made}, nothing was significant after correction. Only a large effect survives "
            "the correction for so many tests."
        )
    if not findings:
        return f"In {made}, nothing was significant but what repeats the above."
    verb = "was" if significant == 1 else "were"
    sentences = [f"In {made}, {significant} {verb} significant after correction."]
    if findings < significant:
        sentences.append(
            "Without near-copies, such as one measure in several stages, that leaves "
            f"{counted(findings, 'finding')}."
        )
    sentences.append("Effects that are picked for being significant tend to be overstated.")
    return " ".join(sentences)


def _measure_tables(comparison: StoredComparison) -> dict[str, Table]:
    """Return the primary and the significant rows, in a table for each pair of sides."""
    options, naming, measures = comparison.options, comparison.study.naming, comparison.measures
    is_shown = (measures["family"] == PRIMARY) | (measures["family_p"] <= options.alpha)
    shown = measures[is_shown].sort_values(["family", "p"], ascending=[False, True]).head(MOST_ROWS)

    def caution(row: Tested) -> str:
        is_significant = row["family_p"] <= options.alpha
        doubted = is_significant and is_doubtful(row, measures, naming, options.alpha)
        return "may be background" if doubted else ""

    by_sides: dict[tuple[str, ...], list[dict[str, Any]]] = {}
    for row in shown.to_dict("records"):
        by_sides.setdefault(side_titles(options, row["contrast"], row["period"]), []).append(
            _cells(row, naming) | {"caution": caution(row)}
        )
    tables = {}
    for sides, rows in by_sides.items():
        titles = {"measure": "Measure", "channel": "Channel", "family": "Named beforehand"}
        if len(sides) == 2:
            kind = "Mean change" if options.groups and options.sessions else "Mean"
            titles |= {
                key: f"{kind}, {side}" for key, side in zip(("first", "second"), sides, strict=True)
            }
        effect = (
            f"Slope per unit of {spoken(options.covariate)}" if options.covariate else "Difference"
        )
        size = "Partial r" if options.covariate else "Cohen's f" if len(sides) > 2 else "Cohen's d"
        titles |= {
            "n": "Subjects",
            "difference": f"{effect} [95 % CI]",
            "effect_size": size,
            "family_p": "Corrected p",
            "caution": "Caution",
            "note": "Not tested, as",
        }
        tables[capitalised(and_list(sides)) if len(by_sides) > 1 else ""] = table_of(rows, titles)
    return tables


def _cells(row: Tested, naming: Naming) -> dict[str, Any]:
    unit = unit_in_words(row["unit"])
    sizes = [cell(row[name]) for name in ("n_first", "n_second")]
    return row | {
        "measure": naming.label(row, with_channel=False) + (f" ({unit})" if unit else ""),
        "channel": channel_in_words(row["channel"]),
        "family": "yes" if row["family"] == PRIMARY else "no",
        "family_p": p_cell(row["family_p"]),
        "first": row["mean_first"],
        "second": row["mean_second"],
        "n": " and ".join(sizes) if row["n_first"] + row["n_second"] == row["n"] else row["n"],
        "difference": with_interval(row["difference"], row["ci_low"], row["ci_high"]),
    }


def _cluster_table(clusters: list[dict[Any, Any]], has_pairs: bool) -> Table:
    rows = [
        row | {"histogram": title_of(row["histogram"]), "channel": channel_in_words(row["channel"])}
        for row in sorted(clusters, key=lambda row: row["family_p"])[:MOST_ROWS]
    ]
    titles = {"histogram": "Histogram", "channel": "Channel"} | (
        {"contrast": "Groups"} if has_pairs else {}
    )
    titles |= {
        "frequency_min": "From (Hz)",
        "frequency_max": "To (Hz)",
        "peak_frequency": "Largest at (Hz)",
        "family_p": "Corrected p",
    }
    return table_of(rows, titles)


def _one_of_each(confounds: list[str]) -> list[str]:
    """Return the confounds. Of one that differs in many channels, the first stands for all."""
    by_name: dict[str, str] = {}
    for text in confounds:
        by_name.setdefault(text.partition(" (")[0], text)
    return list(by_name.values())
