"""The report in a real headless Chromium, which opens nothing but local files."""

import os
import shutil

import pytest

from scvx.sweep.ledger import Ledger
from scvx.sweep.page import write_report
from scvx.sweep.plan import make_plan
from scvx.sweep.runs import SampleRun
from scvx.sweep.shown import paths
from tests.scvx.report.flights import line, staged

CHROMIUM = os.environ.get("CHROMIUM") or shutil.which("chromium")
pytestmark = pytest.mark.skipif(
    not CHROMIUM, reason="no Chromium: put `chromium` on PATH, or set CHROMIUM to its path"
)
FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
    "--enable-unsafe-swiftshader",  # WebGL with no graphics card
]
NAME = "</script><b>&amp;<!--"
VEHICLE = "path.data.find(trace => trace.name === 'vehicles').x[0]"


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    with playwright.sync_playwright() as driver:
        # Playwright chooses whether to use the sandbox.
        yield driver.chromium.launch(executable_path=CHROMIUM, args=FLAGS)


@pytest.fixture
def show(browser, tmp_path):
    """Opens a page. The test fails on any error in the console, and on any request."""
    file, page, faults = tmp_path / "report.html", browser.new_page(offline=True), []
    page.set_default_timeout(120_000)  # ms: a busy machine is slow, not wrong
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(error.message))
    page.on("request", lambda sent: sent.url == file.as_uri() or faults.append(sent.url))

    def opened(text):
        file.write_text(text, "utf-8")
        page.goto(file.as_uri())
        page.frames[-1].wait_for_selector(".drawn")
        return page.frames[-1]

    yield opened
    page.close()
    assert faults == []


def arrives(page, place):
    """Waits for the vehicle to be drawn there."""
    page.wait_for_function(f"() => Math.abs({VEHICLE} - {place}) < 1e-3")


def test_one_cursor_goes_through_everything(show, tmp_path):
    define = {"rock": "norm(p - [7.5, 0]) <= 1", "boat": "norm(p - [10 - t, 3]) <= 1"}
    specs = {
        "clear": "always not rock and always not boat",
        NAME: "eventually (norm(p - 2) <= 2.5)",
    }
    assert line(specs, name=NAME, define=define).save(tmp_path, figures=True) == []
    page = show((tmp_path / "report.html").read_text("utf-8"))
    assert page.inner_text("#verdict") == "The mission does not hold."
    assert NAME in page.inner_text("h1") and NAME in page.title()
    assert NAME in page.locator("#path text").all_text_contents()
    assert not page.locator("[data-title*=hare], [data-title*=loud], #path a").count()

    rock = page.locator(".row", has=page.locator("b", has_text="rock"))
    page.locator(".signal").first.scroll_into_view_if_needed()
    page.wait_for_selector(".signal .drawn")
    page.fill("#time", "3.3")
    arrives(page, 3.3)
    boat = "path.data[data.movers[0].trace].x.filter(isFinite)"
    assert page.evaluate(f"Math.max(...{boat})") == pytest.approx(7.7, abs=1e-4)
    assert page.locator(".signal output span").first.inner_text() == "3.3"
    assert rock.locator("output").inner_text() == "false"

    page.click(".failure")
    arrives(page, 7.5)
    assert "selected" in rock.get_attribute("class")
    assert rock.locator("output").inner_text() == "true"
    marked = "path.data.filter(trace => trace.line?.width === 5).map(trace => trace.x[0])"
    assert page.evaluate(marked) == pytest.approx([8.5])

    page.locator(".row", has_text="<= 2.5").last.locator(".witness").click()
    arrives(page, 0.5)
    assert page.evaluate(marked) == pytest.approx([4.5])
    page.click("#play")
    page.locator("#clock", has_not_text="0.5").wait_for()

    page.click("summary:text('Convergence')")
    page.wait_for_selector(".fold .drawn")
    page.page.set_viewport_size({"width": 360, "height": 700})
    page.wait_for_selector("#path svg[width^='34']")


def test_a_notebook_shows_a_path_in_space_with_its_phases(show):
    result = staged({"cone": "always (norm(p[1:3]) <= 0.3 * p[0])"}, size=3)
    page = show(f"<!doctype html>{result._repr_html_()}")
    assert page.inner_text("#verdict") == "The mission holds at every instant."
    assert page.locator("#path canvas").count() and not page.locator(".no-webgl").count()
    page.fill("#time", "6")
    arrives(page, 7)
    assert page.inner_text("#phases .current") == "late"
    page.click("#phases :text('early')")
    arrives(page, 0)


def test_a_click_on_a_sweeps_run_gives_its_path_and_its_command(show, tmp_path):
    problem = line({"goal": "eventually (norm(p - [9, 0]) <= 1)"}).problem
    plan = make_plan(["initial.p=[[0, 0], [0, 1], [0, 2]]"], None, 0)
    ledger = Ledger(tmp_path, problem, plan)
    for sample, status in enumerate(["solved", "unsatisfied", "solved"]):
        nodes = [[t, t, sample, 1, 0] for t in (0, 10)]
        ledger.record(SampleRun(sample, status, NAME, {"objective": 1 + sample}, nodes))
    write_report(tmp_path, problem, plan, ledger, paths(ledger, 4))
    page = show((tmp_path / "report.html").read_text("utf-8"))
    assert page.inner_text("#outcome") == f"unsatisfied; {NAME}"
    dot = page.locator(".panels .scatterlayer .trace").first.locator(".point").last
    dot.hover(force=True)
    page.wait_for_selector(".hovertext")
    dot.click(force=True)
    page.wait_for_selector("#command:has-text(\"--set 'initial.p=[0, 2]' --out sample-2\")")
    assert page.evaluate("path.data.at(-1).y.filter(isFinite)") == [2, 2]
