"""Lecture mode, alone and in real Voila. STEPWIDGETS_SCREENSHOTS names a folder for pictures."""

import re
import sys

import pytest
from playwright.sync_api import expect

import stepwidgets as sw
from stepwidgets._classroom.lecture import TOPICS, Lecture, Topic
from tests import launching

expect.set_options(timeout=30_000)
PROJECTOR, PHONE = (1280, 720), (375, 667)
# How far the page, or anything in it, can be scrolled sideways.
SIDEWAYS = """Math.max(...[...document.querySelectorAll("html, body, body div")]
    .filter(each => /auto|scroll/.test(getComputedStyle(each).overflowX) || each.tagName != "DIV")
    .filter(each => !each.closest(".sw-report"))
    .map(each => each.scrollWidth - each.clientWidth))"""


def test_every_lab_is_a_topic():
    labs = {getattr(sw.labs, name) for name in sw.labs.__all__ if name[0].isupper()}
    assert {topic.make for topic in TOPICS.values()} == {sw.Explorer, sw.Workbench, *labs}


def test_a_view_is_built_once_when_first_opened_and_a_failure_is_shown(monkeypatch):
    monkeypatch.setitem(TOPICS, "Design", Topic(lambda: 1 / 0, "Why?"))
    lecture = Lecture()
    (explorer,) = lecture.views.values()
    lecture.tabs.value = "Workbench"
    lecture.tabs.value = "Design"
    assert "ZeroDivisionError" in lecture._heading.value
    lecture.tabs.value = "Explorer"
    assert list(lecture.views) == ["Explorer", "Workbench"]
    assert lecture.views["Explorer"] is explorer
    assert [view.layout.display for view in lecture.views.values()] == [None, "none"]
    for view in lecture.views.values():
        view.close()


def open_topic(page, name, size):
    if size == PHONE:
        page.select_option(".sw-topics select", label=name)
    else:
        page.get_by_role("button", name=name, exact=True).click()
    view = page.locator(".stepwidgets").nth(list(TOPICS).index(name))
    expect(view.locator(".sw-status")).to_contain_text(re.compile(r"\d"))
    expect(view.locator("path.line[d^=M]:visible")).not_to_have_count(0)
    expect(page.locator(".stepwidgets:visible")).to_have_count(1)
    return view


def assert_it_fits(page, view, size):
    figures = view.locator(".bqplot.figure").all()
    assert figures
    expect(view.locator(".sw-status")).to_be_in_viewport(ratio=0.99)
    for figure in figures:
        if size == PROJECTOR:
            expect(figure).to_be_in_viewport(ratio=0.99)
        figure.evaluate("each => each.scrollIntoView({block: 'nearest'})")  # or bqplot waits
        page.wait_for_function(
            """figure => {
                const room = figure.getBoundingClientRect();
                const plot = figure.querySelector(".plotarea_background").getBoundingClientRect();
                return plot.width > 100 && plot.height > 50
                    && plot.right <= Math.min(room.right, innerWidth)
                    && plot.width > room.width - 130;
            }""",
            arg=figure.element_handle(),
            timeout=30_000,
        )
    page.locator(".sw-lecture").evaluate("each => each.scrollIntoView()")
    assert page.evaluate(SIDEWAYS) <= 1
    assert not re.search(r"import |sw\.|Show code|Error|Traceback", page.inner_text("body"))


@pytest.mark.browser
@pytest.mark.parametrize(
    ("theme", "sizes"),
    [
        ("light", [PROJECTOR, PHONE]),
        pytest.param("dark", [PHONE, PROJECTOR], marks=pytest.mark.slow),
    ],
)
def test_each_view_opens_and_fits_a_projector_and_a_phone(tmp_path, theme, sizes):
    command = [sys.executable, "-m", "stepwidgets", "app", "--theme", theme]
    (tmp_path / "mine.csv").write_text("".join(f"{x},{x // 4}\n" for x in range(8)))
    with (
        launching.launched(command, launching.new_home(tmp_path)) as server,
        launching.chromium() as browser,
        launching.visit(browser, server.opened, sizes[0]) as page,
    ):
        assert launching.status_without_token(server.url)[1] == "/login"
        page.wait_for_selector(".sw-status")
        expect(page.locator(".stepwidgets")).to_have_count(1)
        expect(page.locator("body")).to_have_attribute(
            "data-jp-theme-name", re.compile(theme, re.I)
        )
        page.select_option(".sw-preset select", label="one jump")
        for size in sizes:
            page.set_viewport_size({"width": size[0], "height": size[1]})
            for name in TOPICS:
                view = open_topic(page, name, size)
                # Work that goes on would only slow the test.
                view.locator("button:text-is('Stop')").dispatch_event("click")
                assert_it_fits(page, view, size)
                launching.screenshot(page, f"lecture-{theme}-{size[0]}-{name}")

        page.fill(".sw-path input", "mine.csv")
        page.press(".sw-path input", "Enter")
        expect(view.locator(".sw-status")).to_contain_text("in 8 rows")
        launching.upload_a_large_file(page, tmp_path)
        view = open_topic(page, "Explorer", size)
        expect(view.locator(".sw-status")).to_contain_text("finds 1 jump")
        assert page.errors == []
