"""``stepwidgets lab``: the course in JupyterLab."""

import os
from pathlib import Path

from jupyterlab.labapp import LabApp

from stepwidgets._classroom import course
from stepwidgets._classroom.server import LARGEST_MESSAGE, Server


def serve(folder: Path, server: Server, allow_root: bool = False) -> None:
    """Copy the course to `folder`, and run JupyterLab there until it is stopped."""
    if hasattr(os, "geteuid") and os.geteuid() == 0 and not allow_root:
        raise ValueError("JupyterLab does not run as root unless you add --allow-root.")
    folder = folder.expanduser().absolute()
    print(course.copy_to(folder), flush=True)
    if not server.is_private:
        print("Whoever has the link below can run any code on this computer.", flush=True)
    arguments = [
        f"--ip={server.ip}",
        f"--ServerApp.root_dir={folder}",
        f"--LabApp.default_url=/lab/tree/{course.FIRST_LESSON}",
        *(["--allow-root"] if allow_root else []),
        *server.prepare(),
    ]
    limits = {"websocket_max_message_size": LARGEST_MESSAGE}
    LabApp.initialize_server(arguments, tornado_settings=limits).start()
