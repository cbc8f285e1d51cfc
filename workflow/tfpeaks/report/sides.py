"""What a comparison and its sides are called in a sentence."""

from tfpeaks.cohort.design import OVERALL
from tfpeaks.cohort.options import CHANCE, Comparison
from tfpeaks.measures.naming import capitalised, period_in_words, session_in_words, spoken
from tfpeaks.report.wording import and_list


def groups_of(options: Comparison, contrast: str) -> tuple[str, ...]:
    """Return the groups in a contrast: its pair, or all of them."""
    groups = options.groups or ()
    pairs = ((a, b) for a in groups for b in groups if f"{a} minus {b}" == contrast)
    return groups if contrast == OVERALL else next(pairs, groups)


def side_titles(options: Comparison, contrast: str, period: str = "") -> tuple[str, ...]:
    """Return the bare names of the two sides, as for the columns of a table."""
    if options.groups:
        return groups_of(options, contrast)
    if options.covariate:
        return ()
    if options.sessions:
        return tuple(map(session_in_words, options.sessions))
    if options.locked:
        return tuple(
            name if name == CHANCE else f"“{spoken(name)}”" for name in options.side_names()
        )
    return tuple(map(period_in_words, options.side_names(period)))


def side_phrases(options: Comparison, contrast: str, period: str = "") -> tuple[str, ...]:
    """Return the sides with their prepositions, such as `in the patient group`."""
    titles = side_titles(options, contrast, period)
    if options.groups:
        return tuple(f"in {_group_in_words(title)}" for title in titles)
    if options.locked:
        return tuple("by chance" if title == CHANCE else f"for {title}" for title in titles)
    return tuple(f"in {title}" for title in titles)


def _group_in_words(name: str) -> str:
    """Return `the patient group`, but `group A` and `group 2`."""
    return f"the {name} group" if len(name) > 2 else f"group {name}"


def change_between_sessions(options: Comparison) -> str:
    """Return `change from night 1 to night 2`, for a comparison that has sessions."""
    later, earlier = map(session_in_words, options.sessions or ())
    return f"change from {earlier} to {later}"


def adjustment(options: Comparison) -> str:
    """Return `adjusted for age and sex`, or nothing."""
    return f"adjusted for {and_list(list(map(spoken, options.adjust)))}" if options.adjust else ""


def question_of(options: Comparison) -> str:
    """Return what a comparison asks, as a heading."""
    groups = options.groups or ()
    if options.covariate:
        asked = f"relation to “{spoken(options.covariate)}”"
    elif len(groups) > 2:
        asked = f"the groups {and_list(groups)}"
    elif groups:
        asked = " against ".join(map(_group_in_words, groups))
    elif options.sessions:
        asked = "{} against {}, in the same subjects".format(*side_titles(options, ""))
    elif options.locked:
        asked = "the response to {} against {}".format(*side_titles(options, ""))
    else:
        asked = "the change within the night"
    parts = [asked]
    if groups and options.tested_column.casefold() != "group":
        parts[0] += f" of the variable “{spoken(options.tested_column)}”"
    if groups and options.sessions:
        parts.append(f"in their {change_between_sessions(options)}")
    if options.locked and not options.is_one_sample:
        parts.append(
            "in the response to “{}” less that to “{}”".format(*map(spoken, options.locked))
        )
    parts += [f"where {spoken(column)} is {value}" for column, value in options.where.items()]
    return capitalised(", ".join(filter(None, [*parts, adjustment(options)])))
