"""A comparison in Markdown, for the description of a sweep's run in MLflow."""

import re
from collections.abc import Iterator

from experiments.comparison import statistics, verdicts
from experiments.comparison.analysis import Group, Section
from experiments.comparison.samples import OBJECTIVE
from experiments.tracking.metrics import LONGEST_VALUE

_MORE = "\n\nThe rest is in report.html, among the artifacts."

_MARKUP = re.compile(r"[\\`*_{}\[\]<>|#!~&$@]|:(?=/)|(?<=www)\.")


def _plain(text: str) -> str:
    """Text on one line, escaped so that users' names become neither markup nor links."""
    return _MARKUP.sub(lambda found: f"&#{ord(found[0])};", " ".join(text.split()))


def _lines(sections: list[Section]) -> Iterator[str]:
    if verdicts.scorings_differ(sections):
        yield verdicts.SEPARATE_SCORINGS
    for section in sections:
        if len(sections) > 1:
            yield f"\n### {_plain(section.title)}\n"
        for line in (*verdicts.verdicts(section), *section.cautions):
            yield f"- {_plain(line)}"
        header, *rows = verdicts.groups_table(section)
        for name, *cells in rows:
            figures = ", ".join(map(" ".join, zip(header[1:], cells, strict=True)))
            yield f"- **{_plain(name)}**: {_plain(figures)}"


def description(sections: list[Section]) -> str:
    text = "\n".join(_lines(sections)).strip()
    if len(text) <= LONGEST_VALUE:
        return text
    return text[: LONGEST_VALUE - len(_MORE)].rpartition("\n")[0] + _MORE


def headline(sections: list[Section]) -> str:
    """The verdict in the few words that MLflow shows of a heading."""
    if len(sections) != 1:
        return "Not scored alike, so not comparable"
    section = sections[0]
    scored = [group for group in section.groups if len(group.values)]
    if not scored:
        return "No run is feasible"
    if len(section.groups) < 2:
        return "Result"

    doubts = "; see the sweep's cautions" if section.cautions else ""
    means = [statistics.mean(group.values) for group in scored]
    if means.count(min(means)) > 1:
        return f"A tie for the best mean{doubts}"

    best = scored[means.index(min(means))]
    measure = "" if section.value_name == OBJECTIVE else "By hypervolume, "
    return f"{measure}{best.name} {_lead_of(best, section)}{doubts}"


def _lead_of(best: Group, section: Section) -> str:
    """How the group with the best mean stands against the others, in words."""
    pairs = [pair for pair in section.pairs if pair.a is best or pair.b is best]
    beaten = sum(verdicts.winner(pair, section) is best for pair in pairs)
    if not beaten:
        return "leads, not significantly"
    if beaten == len(pairs):
        return "wins, significantly"
    return f"leads, and beats {beaten} of {len(pairs)} significantly"
