"""The reports, used as a reader would use them."""

import base64
import json
import re
from itertools import combinations
from pathlib import Path

import pytest
from selenium.webdriver import ActionChains
from selenium.webdriver.support.select import Select

from problems.registry import families
from tests.experiments.browser import open_browser
from tests.support import LOCAL, ROOT, SMALL, result_in, write

pytestmark = pytest.mark.slow

BUILT_IN = [
    (family, path.stem)
    for family in families()
    for folder in (
        "cellular"
        if family in ("cell_formation", "cell_layout", "factory")
        else f"families/{family}",
    )
    for path in sorted(ROOT.glob(f"problems/{folder}/instances/*.yaml"))
    if family == "cell_formation" or folder != "cellular" or path.stem == "seifoddini30"
]
TEXT_BOXES = """return [...document.querySelectorAll("figure svg")]
    .filter(svg => svg.checkVisibility())
    .map(svg => [svg, ...svg.querySelectorAll("text")].map(each => {
        const box = each.getBoundingClientRect();
        return [each.textContent, box.left, box.top, box.right, box.bottom];
    }))"""
CTRL = 2
HOSTILE = ["<img src=x onerror=alert(1)>", "</script><b>", '=1+1 & "Säge"']


@pytest.fixture(scope="module")
def chromium():
    with open_browser() as browser:
        yield browser


@pytest.fixture
def browser(chromium):
    """Whatever a test does, there must be no message on the console, and no request."""
    chromium.get_log("browser"), chromium.get_log("performance")
    yield chromium
    assert chromium.get_log("browser") == []
    events = [json.loads(entry["message"])["message"] for entry in chromium.get_log("performance")]
    asked = [e["params"]["request"]["url"] for e in events if e["method"].endswith("WillBeSent")]
    assert [url for url in asked if not re.match("data:|chrome:|file:.*report.html$", url)] == []


def show(browser, folder):
    browser.get(Path(folder, "report.html").resolve().as_uri())
    return browser.find_element("css selector", "figure.plan")


def find(within, selector):
    return within.find_elements("css selector", selector)


def traced(figure):
    return len(find(figure, ".traced polyline")), find(figure, "output")[0].text


def point_at(browser, element):
    browser.execute_script("arguments[0].scrollIntoView({block: 'center'})", element)
    return ActionChains(browser).move_to_element(element)


@pytest.mark.parametrize(("family", "instance"), BUILT_IN)
def test_no_label_overlaps_or_is_cut_and_the_shares_add_up(browser, islands, family, instance):
    quick = ["problem.first_plan=quick"] * (family == "factory")
    chosen = f"problem={family}", f"problem.instance={instance}", *quick
    assert islands("run", *chosen, *LOCAL, "budget.work=30000", "output=out")[0] in (0, 3)
    show(browser, "out")
    for (_, *frame), *labels in browser.execute_script(TEXT_BOXES):
        for text, left, top, right, bottom in labels:
            assert frame[0] <= left < right <= frame[2] and frame[1] <= top < bottom <= frame[3], (
                text
            )
            assert "…" not in text and "no room" not in text
        for (one, *a), (other, *b) in combinations(labels, 2):
            depth = min(min(a[k + 2], b[k + 2]) - max(a[k], b[k]) for k in (0, 1))
            assert depth < 1, (one, other)
    costs = [float(c.text.replace(",", "")) for c in find(browser, "#shares tbody td:nth-child(2)")]
    assert sum(costs) == pytest.approx(result_in("out")["best"]["objective"], rel=1e-3)


def test_pointing_at_a_department_shows_its_flows_alone(browser, islands):
    departments = [{"name": name, "area": 40} for name in (*HOSTILE, "Store")]
    flows = [
        {"from": a, "to": b, "amount": amount}
        for a, b, amount in ((*HOSTILE[:2], 5), (*HOSTILE[1:], 7), (HOSTILE[2], "Store", 9))
    ]
    site = {"width": 16, "height": 10, "max_aspect_ratio": 2}
    write("mine.yaml", json.dumps({"site": site, "departments": departments, "flows": flows}))
    chosen = "problem=unequal_area", "problem.instance=mine.yaml", "encoding=slicing"
    assert islands("run", *chosen, *LOCAL, "budget.work=20000", "output=out")[0] == 0
    figure = show(browser, "out")
    assert not find(browser, "img, td b, figure b")
    labels = {
        each.get_attribute("data-name"): each for each in find(figure, ".captions [data-name]")
    }
    point_at(browser, labels[HOSTILE[1]]).perform()
    assert traced(figure) == (2, f"{HOSTILE[1]}: 2 flows, of 12 in all")
    assert float(find(figure, ".flow")[0].value_of_css_property("opacity")) < 0.1
    point_at(browser, labels["Store"]).click().move_to_element(labels[HOSTILE[1]]).perform()
    assert traced(figure) == (1, "Store: 1 flow, of 9 in all")
    Select(find(figure, "select")[0]).select_by_visible_text("All flows")
    assert traced(figure)[0] == 0


def test_a_devices_routes_can_be_traced_zoomed_picked_and_printed(browser, islands):
    islands("run", *SMALL, "budget.generations=4000", *LOCAL, "output=out")
    figure = show(browser, "out")
    Select(find(figure, "select")[0]).select_by_visible_text("A \N{EN DASH} B")
    assert traced(figure)[0] == 1 and traced(figure)[1].startswith("A to B: 1 over")
    Select(find(figure, "select")[0]).select_by_index(0)
    route = find(figure, "polyline[data-from]")[-1]
    x, y = browser.execute_script(
        """const line = arguments[0]; line.scrollIntoView({block: "center"});
        const at = line.getPointAtLength(line.getTotalLength() / 2 + 3);
        const seen = at.matrixTransform(line.getScreenCTM()); return [seen.x, seen.y]""",
        route,
    )
    browser.execute_cdp_cmd("Input.dispatchMouseEvent", {"type": "mouseMoved", "x": x, "y": y})
    ends = route.get_attribute("data-from"), route.get_attribute("data-to")
    assert traced(figure)[0] == 1 and traced(figure)[1].startswith(" to ".join(ends))

    picture, (closer, further, whole) = find(figure, "svg")[0], find(figure, "button")

    def view():
        return [float(word) for word in picture.get_dom_attribute("viewBox").split()]

    closer.click(), closer.click(), further.click()
    assert view()[2] == pytest.approx(1000 / 1.6)
    left = view()[0]
    point_at(browser, picture).click_and_hold().move_by_offset(40, 0).release().perform()
    assert view()[0] < left - 10
    whole.click()
    assert view()[:3] == [0, 0, 1000]
    wheel = {
        "type": "mouseWheel",
        "x": 400,
        "y": 400,
        "deltaX": 0,
        "deltaY": -100,
        "modifiers": CTRL,
    }
    point_at(browser, picture).perform()
    browser.execute_cdp_cmd("Input.dispatchMouseEvent", wheel)
    ActionChains(browser).pause(0.3).perform()
    assert view()[2] < 1000

    point_at(browser, find(browser, "[data-pick='1']")[0]).click().perform()
    number = int(find(browser, "[data-pick].picked")[0].get_attribute("data-pick"))
    (shown,) = (each for each in find(browser, "#picked svg") if each.is_displayed())
    point, objective = (c.text for c in find(find(browser, "#front tbody tr")[number], "td")[:2])
    assert number and re.search(rf"Point {point} of .*Objective.{objective}\b", shown.text, re.S)

    assert base64.b64decode(browser.print_page()).startswith(b"%PDF") and view()[2] == 1000


def test_a_sweeps_report_has_its_charts_and_layouts(browser, islands):
    islands("sweep", *SMALL, *LOCAL, "model=single,heterogeneous", "seed=1,2", "output=s")
    browser.get(Path("s/report.html").resolve().as_uri())
    assert len(find(browser, "svg.chart")) >= 3 and len(find(browser, "svg .captions")) == 2
    assert show(browser, max(Path("s/runs").iterdir()))
