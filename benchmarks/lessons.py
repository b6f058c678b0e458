"""What a student with one core waits for: each whole lesson, and each lab's first picture."""

import os
import subprocess
import sys
import time
from pathlib import Path

import nbformat
from nbclient import NotebookClient

LESSONS = sorted((Path(__file__).parent.parent / "notebooks").glob("*.ipynb"))
LABS = [
    "Identifiability",
    "Consistency",
    "Penalty",
    "Normality",
    "Minimax",
    "SingularKernels",
    "Design",
]

PEAK_MEMORY = "print(open('/proc/self/status').read().partition('VmHWM:')[2].split()[0])"
# Displaying a view takes as long as its first picture, and its still picture on top.
FIRST_PICTURE = """
import time, stepwidgets as sw
kind = getattr(sw.labs, {!r})
start = time.perf_counter()
lab = kind()
while not lab.status:
    time.sleep(0.005)
lab._repr_mimebundle_()
print(time.perf_counter() - start)
lab.close()
"""


def lesson_cost(path: Path) -> tuple[float, float]:
    """Seconds from starting the kernel until every lab has finished, and its peak megabytes."""
    book = nbformat.read(path, as_version=4)
    book.cells.append(nbformat.v4.new_code_cell(PEAK_MEMORY))
    start = time.perf_counter()
    NotebookClient(book).execute()
    return time.perf_counter() - start, int(book.cells[-1].outputs[0].text) / 1024


if __name__ == "__main__":
    os.sched_setaffinity(0, [max(os.sched_getaffinity(0))])
    for name in LABS:
        seconds = float(subprocess.check_output([sys.executable, "-c", FIRST_PICTURE.format(name)]))
        print(f"| {name} | {seconds:.1f} s |", flush=True)
    os.environ["STEPWIDGETS_FINISH_PICTURES"] = "1"
    for lesson in LESSONS:
        print("| {} | {:.0f} s | {:.0f} MB |".format(lesson.stem, *lesson_cost(lesson)), flush=True)
