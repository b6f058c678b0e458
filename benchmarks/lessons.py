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

import stepwidgets as sw
from benchmarks.slider import BARE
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
BARE_PICTURE = 'document.querySelector("path.line[d^=M]")'
PICTURE = """document.querySelector(".sw-status [role=status]")
    && document.querySelector(".stepwidgets path.line[d^=M]")
    && [...document.querySelectorAll(".sw-column > *")].every(f => f.querySelector(".tick"))"""


def first_picture(lab: jupyter.Lab, view: str, core: int, *, after_bare: bool) -> list[float]:
    """In a new kernel and page: seconds for the imports, a bare figure if asked, and the view."""
    steps = [
        (f"import os; os.sched_setaffinity(0, [{core}])", "ran"),
        (f"import stepwidgets as sw; sw.{view}", "ran"),
        *([(BARE, BARE_PICTURE)] if after_bare else []),
        (f"sw.{view}()", PICTURE),
    ]
    with lab.notebook(*(code for code, _ in steps), run=False) as page:
        return [page.evaluate(TIMED_CELL % done) for _, done in steps][1:]


def lesson_cost(path: Path) -> tuple[float, float, float]:
    """From starting the kernel until every lab has finished: seconds, CPU seconds, peak MB."""
    book = nbformat.read(path, as_version=4)
    book.cells.append(nbformat.v4.new_code_cell(USAGE))
    start = time.perf_counter()
    NotebookClient(book).execute()
    cpu, kilobytes = map(float, book.cells[-1].outputs[0].text.split())
    return time.perf_counter() - start, cpu, kilobytes / 1024


def report_pictures(core: int) -> None:
    print("| View | Imports | New page | A bare figure | After that |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder, jupyter.jupyterlab(Path(folder)) as lab:
        for view in VIEWS:
            trials = [
                first_picture(lab, view, core, after_bare=False)
                + first_picture(lab, view, core, after_bare=True)[1:]
                for _ in range(TRIALS)
            ]
            cells = (f"{median(each):.1f} s" for each in zip(*trials, strict=True))
            print(f"| `{view}` | {' | '.join(cells)} |", flush=True)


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
