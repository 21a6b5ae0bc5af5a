"""Prepared views for MLflow's runs page, and the links that open them.

MLflow keeps a view as JSON in a tag of its experiment. The format is not documented: it is that of
the scripts which MLflow 3.18 serves, and a browser test shows that it still opens.
"""

import json
import math
import time
from collections.abc import Collection, Mapping, Sequence
from itertools import combinations
from typing import NamedTuple
from urllib.parse import quote

from experiments.tracking.metrics import IMAGE_KEY, OBJECTIVE, key

TAG_PREFIX = "mlflow.sharedViewState."
ALL_RUNS = "all-runs"
PARENT_TAG = "mlflow.parentRunId"
SUMMARY_TAG = "islands.summary"
BEST_TAG = "islands.best"
PAGE = 100  # runs. MLflow groups only those that it has loaded, and loads so many at first.
MEAN = "objective/mean"
LEAST = "objective/least"
GREATEST = "objective/greatest"

_PALETTE = (
    "a6630c", "c83243", "b45091", "8a63bf", "434a93", "137dae", "04867d", "308613", "facb66",
    "1f272d", "445461", "5f7281", "8396a5", "93320b", "be501e", "de7921", "f2be88", "115026",
    "277c43", "3ba65e", "8ddda8", "9e102c", "c82d4c", "e65b77", "f792a6", "0e538b", "2272b4",
    "4299e0", "8acaff",
)  # fmt: skip
_DISTINCT = 130  # the distance at which two colours are told apart
_PALE = 560  # a colour with more of red, green and blue together is hard to see
_TAGS_TRIED = 300
_MOST_COLOURED = 12
_MOST_TERMS = 12
_FEW_GROUPS = 4  # more would drown in the lines for their ranges

_LONGEST_SWEEP_NAME = 150
_COLUMN_WIDTH = 130
_NAME_WIDTH = 320
_WIDEST_NAME = 700

View = dict[str, object]


class Window(NamedTuple):
    """The part of a chart of curves that is shown."""

    first_work: float
    last_work: float
    least_objective: float
    greatest_objective: float


def colour_of(tag: str, group: str) -> str:
    """The colour that MLflow gives a group, by a checksum of its tag and its name."""
    return f"#{_PALETTE[_fletcher16(f'tag.{tag}.{group}') % len(_PALETTE)]}"


def _fletcher16(text: str) -> int:
    """Fletcher's checksum, over the UTF-16 code units that JavaScript sees."""
    low = 0
    high = 0
    for unit in memoryview(text.encode("utf-16-le", "replace")).cast("H"):
        low = (low + unit) % 255
        high = (high + low) % 255
    return 256 * high + low


def group_tag(groups: Sequence[str]) -> str:
    """The tag to group by. A view cannot set colours, so its name is chosen to tell them apart."""

    def clearness(tag: str) -> float:
        colours = [bytes.fromhex(colour_of(tag, name)[1:]) for name in groups[:_MOST_COLOURED]]
        nearest = min((math.dist(*pair) for pair in combinations(colours, 2)), default=_DISTINCT)
        clear = min(nearest, _DISTINCT)
        return clear / 2 if any(sum(colour) > _PALE for colour in colours) else clear

    return max(["group", *(f"group{n}" for n in range(2, _TAGS_TRIED))], key=clearness)


def tag_value(name: str, view: View) -> str:
    """A view as its tag holds it. It has a name, so that the page's menu lists it too."""
    state = json.dumps(view, separators=(",", ":"))
    return json.dumps({"name": name, "createdAt": int(time.time() * 1000), "state": state})


def _sorted_runs(tag: str | None, value: str, metric: str) -> View:
    return {
        "searchFilter": f"tags.`{tag}` = '{value}'" if tag else "",
        "orderByKey": f"metrics.`{metric}`",
        "orderByAsc": True,
        "runsHiddenMode": "SHOW_ALL",
    }


def _columns(metrics: Sequence[str], further: Sequence[str], name_width: int) -> View:
    columns = [*(f"metrics.`{name}`" for name in metrics), *further]
    names = "attributes.`Run Name`"
    return {
        "selectedColumns": columns,
        "columnOrder": [names, *columns],
        "columnWidths": dict.fromkeys(columns, _COLUMN_WIDTH) | {names: name_width},
    }


def _results(terms: Sequence[str]) -> list[str]:
    return [OBJECTIVE, *(key(f"terms/{term}") for term in terms[:_MOST_TERMS]), "work", "feasible"]


def all_runs(terms: Sequence[str]) -> View:
    further = ["attributes.`Dataset`", "params.`model`", "params.`seed`"]
    return _sorted_runs(None, "", OBJECTIVE) | _columns(_results(terms), further, _NAME_WIDTH)


def _charts(title: str, *rows: list[View], height: int = 440) -> View:
    """Rows of charts over the whole page, whose list of runs would cut their names short.

    MLflow adds a chart for every other metric below them.
    """
    sections = []
    cards = []
    for number, row in enumerate(rows):
        section = {
            "uuid": f"section-{number}",
            "name": "More" if number else title,
            "display": True,
            "isReordered": True,
            "columns": len(row),
            "cardHeight": height,
        }
        sections.append(section)
        for column, card in enumerate(row):
            place = {"metricSectionId": section["uuid"], "isGenerated": False}
            cards.append(card | place | {"uuid": f"chart-{number}-{column}"})
    return {
        "isAccordionReordered": True,
        "viewMaximized": True,
        "runListHidden": True,
        "compareRunSections": sections,
        "compareRunCharts": cards,
    }


def _curves(metrics: Sequence[str], window: Window | None) -> View:
    limits = {}
    if window:
        limits = {
            "xMin": math.log10(window.first_work),
            "xMax": math.log10(window.last_work),
            "yMin": window.least_objective,
            "yMax": window.greatest_objective,
        }
    return {
        "type": "LINE",
        "metricKey": metrics[0],
        "selectedMetricKeys": metrics,
        "xAxisKey": "step",
        "xAxisScaleType": "log",
        "scaleType": "linear",
        "lineSmoothness": 0,
        "displayPoints": False,
        "range": limits,
    }


def _bars(metric: str) -> View:
    return {"type": "BAR", "metricKey": metric}


class SweepViews(NamedTuple):
    """The views of one sweep, whose runs carry their group's name in the tag `tag`."""

    parent: str
    name: str
    tag: str
    groups: Sequence[str]
    terms: Sequence[str]

    def _grouped(self) -> View:
        by = {
            "aggregateFunction": "average",
            "groupByKeys": [{"mode": "tag", "groupByData": self.tag}],
        }
        return _sorted_runs(PARENT_TAG, self.parent, OBJECTIVE) | {"groupBy": by}

    def _tags(self, **views: View) -> dict[str, str]:
        return {
            f"{self.parent}-{kind}": tag_value(f"{self.name[:_LONGEST_SWEEP_NAME]}: {kind}", view)
            for kind, view in views.items()
        }

    def of_runs(
        self,
        verdict: str = "So far",
        window: Window | None = None,
        all_feasible: bool = True,
        curve: str = OBJECTIVE,
    ) -> dict[str, str]:
        rows = [[_curves([curve], window), _bars(OBJECTIVE)]]
        if not all_feasible:
            rows.append([_bars("feasible")])
        charts = _charts(verdict, *rows)
        folded = {f"tag.{self.tag}.{group}": False for group in self.groups[:PAGE]}
        width = min(max(200 + 7 * max(map(len, self.groups)), _NAME_WIDTH), _WIDEST_NAME)
        return self._tags(
            charts=self._grouped() | charts | {"groupsExpanded": folded},
            table=self._grouped() | _columns(_results(self.terms), ["params.`seed`"], width),
        )

    def of_summaries(self, edition: str, verdict: str, window: Window | None) -> dict[str, str]:
        """The views of a sweep of more than a page, which show a summary run for each group."""
        has_ranges = len(self.groups) <= _FEW_GROUPS
        curves = _curves([MEAN, LEAST, GREATEST] if has_ranges else [MEAN], window)
        figures = [MEAN, LEAST, GREATEST, "runs", "feasible_runs"]
        figures += [key(f"mean/{name}") for name in (*self.terms[:_MOST_TERMS], "work")]
        view = _sorted_runs(SUMMARY_TAG, edition, MEAN) | _columns(figures, [], _NAME_WIDTH)
        charts = _charts(verdict, [curves, _bars(MEAN)], [_bars("feasible_runs")])
        return self._tags(charts=view | charts, table=view)

    def of_layouts(self, edition: str) -> dict[str, str]:
        images = {"type": "IMAGE", "imageKeys": [IMAGE_KEY], "step": 0, "showRunParams": False}
        charts = _charts("The best layout of each group", [images], height=700)
        return self._tags(layouts=_sorted_runs(BEST_TAG, edition, OBJECTIVE) | charts)


def _link(server: str, experiment_id: str, view: str | None, as_charts: bool = False) -> str:
    """A link to an experiment's runs. Its own page would open on its traces."""
    link = f"{server}/#/experiments/{experiment_id}/runs?workflowType=machine_learning"
    if view:
        link += f"&viewStateShareKey={view}"
    if as_charts:
        link += "&compareRunsMode=CHART"
    return link


def sweep_link(server: str, experiment_id: str, sweep_id: str) -> str:
    return _link(server, experiment_id, f"{sweep_id}-charts", as_charts=True)


def links(
    server: str, experiment_id: str, sweep_id: str | None, views: Collection[str]
) -> Mapping[str, str]:
    """The pages worth opening, by name. `views` are those that the experiment has."""
    found = {}
    if f"{sweep_id}-charts" in views:
        for name, kind in (
            ("Last sweep", "charts"),
            ("Its table", "table"),
            ("Its layouts", "layouts"),
        ):
            if (view := f"{sweep_id}-{kind}") in views:
                found[name] = _link(server, experiment_id, view, as_charts=kind != "table")
        run = f"{server}/#/experiments/{experiment_id}/runs/{sweep_id}"
        found["Its verdict"] = f"{run}?workflowType=machine_learning"
    elif sweep_id:  # unless they are sorted, MLflow folds a sweep's runs away under their parent
        own = "&searchFilter=" + quote(f"tags.{PARENT_TAG} = '{sweep_id}'")
        own += "&orderByKey=params.%60seed%60&orderByAsc=true"
        found["Last sweep"] = _link(server, experiment_id, None) + own
        found["Its charts"] = found["Last sweep"] + "&compareRunsMode=CHART"
    found["All runs"] = _link(server, experiment_id, ALL_RUNS if ALL_RUNS in views else None)
    return found
