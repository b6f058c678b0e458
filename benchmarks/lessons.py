"""What a student with one core waits for: each lab's first picture, and each whole lesson.

Run ``python -m benchmarks.lessons``, with "pictures" or "lessons" for only that table.
"""

import os
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import nbformat
from nbclient import NotebookClient
from playwright.sync_api import Page

import stepwidgets as sw
from tests import jupyter

LESSONS = sorted((Path(__file__).parent.parent / "notebooks").glob("*.ipynb"))
VIEWS = ["Explorer", *(f"labs.{name}" for name in sw.labs.__all__ if name[0].isupper())]
TRIALS = 3

USAGE = """import gc, time
from stepwidgets.widgets._view import View
[each.wait() for each in gc.get_objects() if issubclass(type(each), View)]
print(time.process_time(), open("/proc/self/status").read().partition("VmHWM:")[2].split()[0])"""
# Run the selected cell, and count the seconds until a frame is painted in which `done` holds.
TIMED_CELL = """async () => {
    const frame = () => new Promise(requestAnimationFrame), start = performance.now();
    let ran = false;
    window.jupyterapp.commands.execute("notebook:run-cell-and-select-next").then(() => ran = true);
    while (!(%s)) {
        if (performance.now() - start > 60000) throw new Error("no picture within a minute");
        await frame();
    }
    await frame();
    return (performance.now() - start) / 1000;
}"""
PICTURE = """document.querySelector(".sw-status [role=status]")
    && document.querySelector(".stepwidgets path.line[d^=M]")
    && [...document.querySelectorAll(".sw-column > *")].every(f => f.querySelector(".tick"))"""


def first_picture(lab: jupyter.Lab, view: str, core: int) -> tuple[float, float]:
    """In a new kernel and page: seconds for the imports, and then until the view shows curves."""

    def timed(page: Page, done: str) -> float:
        return page.evaluate(TIMED_CELL % done)

    pin = f"import os; os.sched_setaffinity(0, [{core}])"
    with lab.notebook(
        pin, f"import stepwidgets as sw; sw.{view}", f"sw.{view}()", run=False
    ) as page:
        timed(page, "ran")
        return timed(page, "ran"), timed(page, PICTURE)


def lesson_cost(path: Path) -> tuple[float, float, float]:
    """From starting the kernel until every lab has finished: seconds, CPU seconds, peak MB."""
    book = nbformat.read(path, as_version=4)
    book.cells.append(nbformat.v4.new_code_cell(USAGE))
    start = time.perf_counter()
    NotebookClient(book).execute()
    cpu, kilobytes = map(float, book.cells[-1].outputs[0].text.split())
    return time.perf_counter() - start, cpu, kilobytes / 1024


def report_pictures(core: int) -> None:
    print("| View | Imports | First picture |\n|---|---|---|")
    with tempfile.TemporaryDirectory() as folder, jupyter.jupyterlab(Path(folder)) as lab:
        for view in VIEWS:
            trials = [first_picture(lab, view, core) for _ in range(TRIALS)]
            imports, picture = map(median, zip(*trials, strict=True))
            print(f"| `{view}` | {imports:.1f} s | {picture:.1f} s |", flush=True)


def report_lessons(core: int) -> None:
    print("| Lesson | Time | CPU time | Peak memory |\n|---|---|---|---|")
    os.sched_setaffinity(0, [core])
    for lesson in LESSONS:
        row = "| `{}` | {:.0f} s | {:.0f} s | {:.0f} MB |"
        print(row.format(lesson.stem, *lesson_cost(lesson)), flush=True)


if __name__ == "__main__":
    reports = {"pictures": report_pictures, "lessons": report_lessons}
    for name in sys.argv[1:] or reports:
        reports[name](max(os.sched_getaffinity(0)))
