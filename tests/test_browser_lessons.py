"""Each lesson in real JupyterLab: it runs, its formulas render, and its lab can be worked."""

import re

import pytest
from playwright.sync_api import expect

from tests import jupyter
from tests.test_browser import assert_no_error, choose, drag
from tests.test_notebooks import LESSONS, cells, saved_views

pytestmark = pytest.mark.browser

ALL_CELLS_RAN = """() => [...document.querySelectorAll(".jp-CodeCell .jp-InputPrompt")]
    .every(prompt => !prompt.textContent.includes("*"))"""


def press(name, key):
    return lambda page: page.press(f".sw-{name} .noUi-handle", key)


def click(name):
    return lambda page: page.click(f".sw-{name}")


def raise_a_bar(page):
    handle = page.locator(".sw-panel .object_grp path").nth(3)
    page.locator(".sw-board").first.scroll_into_view_if_needed()
    drag(page, handle, down=-150, steps=3)


# The main control of each lesson's first view, and what its sentence must say afterwards.
MAIN_CONTROLS = {
    "00": (lambda page: page.click(".sw-show_fit input"), "The fit finds 4 jumps"),
    "01": (click("impostor"), "its blur by 0.073"),
    "02": (lambda page: choose(page, "kernel", "no blur"), "(theory −1.00)"),
    "03": (press("penalty", "End"), "At λ = 1 this sample gives 0 jumps"),
    "04": (click("one"), "In 301 samples"),
    "05": (click("left"), re.compile(r"You have [01] of 1")),
    "06": (press("alpha", "ArrowRight"), "At α = 0.75 theory gives the exponent 0.67"),
    "07": (raise_a_bar, re.compile(r"your design 0\.1[0-2]")),
    "08": (lambda page: choose(page, "rule", "known"), re.compile(r"The fit has")),
}


@pytest.fixture(scope="module")
def window(lab):
    """One page for all the lessons, in which cells out of view are laid out too."""
    jupyter.write_setting(lab.folder, "notebook-extension/tracker", {"windowingMode": "none"})
    with lab.notebook(size=(1280, 900), run=False) as page:
        yield page


@pytest.mark.parametrize("lesson", LESSONS, ids=lambda path: path.stem)
def test_a_lesson_comes_alive(lab, window, lesson):
    with lab.also_run(window, lesson) as page:
        expect(page.locator(".stepwidgets .sw-status").first).to_be_visible()
        page.wait_for_function(ALL_CELLS_RAN, polling=200, timeout=240_000)
        expect(page.locator(".stepwidgets")).to_have_count(len(saved_views(lesson)))
        page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
        prose = page.locator(".jp-RenderedMarkdown")
        expect(prose).to_have_count(len(cells(lesson, "markdown")))
        expect(prose.filter(has_text=re.compile(r"\$|\\[a-z]+|\*\*[A-Z]|```"))).to_have_count(0)
        expect(page.locator("mjx-merror")).to_have_count(0)
        assert page.locator("details").count() >= 6
        work, sentence = MAIN_CONTROLS[lesson.name[:2]]
        status = page.locator(".sw-status").first
        expect(status).not_to_contain_text(sentence)
        work(page)
        expect(status).to_contain_text(sentence)
        stop_long_work(page)
        assert_no_error(page)


def stop_long_work(page):
    view = page.locator(".stepwidgets").first
    if view.locator(".sw-impostor").count():
        return  # this lab computes nothing that takes long
    if view.locator(".sw-upload").count():
        view.locator(".sw-n_jumps input").fill("30")
        view.locator(".sw-n_jumps input").press("Enter")
        expect(view.locator(".sw-status")).to_contain_text("30 jumps")
    view.locator(".sw-more").click()
    expect(view.locator(".sw-more-drawer .sw-columns").first).to_be_attached()
    if view.locator(".sw-repeats").count():
        view.locator(".sw-repeats .noUi-handle").press("End")
    elif view.locator(".sw-kernel").count():
        view.locator(".sw-kernel select").select_option(label="Abel (singular)")
    if view.locator(".sw-n").count():
        view.locator(".sw-n .noUi-handle").press("End")
        expect(view.locator(".sw-n .widget-readout")).to_have_text("100000")
    # A Stop may come before the last change has arrived, which then starts the work again.
    for _ in range(3):
        view.get_by_role("button", name="Stop").click()
        page.wait_for_timeout(500)
        if "Stopped" in view.locator(".sw-status").inner_text():
            break
    expect(view.locator(".sw-status")).to_contain_text("Stopped")
    expect(view.get_by_role("button", name="Stop")).to_be_hidden()
