"""Runs cells: directly, or in JupyterLab with a browser that can reach nothing else."""

import os
import re
import secrets
import shutil
import socket
import subprocess
import time
from pathlib import Path

import nbformat
import pytest
from playwright.sync_api import sync_playwright

from execute import execute

ROOT = Path(__file__).resolve().parents[2]
MINUTES = 60_000
LOCAL = f':dep vanishing-ideal = {{ path = "{ROOT}" }}\nuse vanishing_ideal::prelude::*;'


def run(folder, *sources):
    notebook = nbformat.v4.new_notebook(
        cells=[nbformat.v4.new_code_cell(source) for source in sources]
    )
    return execute(notebook, folder), [cell.outputs for cell in notebook.cells]


def manual_examples():
    return re.findall(r"```rust\n(.*?)```", (ROOT / "docs" / "notebooks.md").read_text(), re.DOTALL)


def printed_by(folder, *sources):
    """What each cell prints, in a notebook that must not fail."""
    problem, outputs = run(folder, *sources)
    assert problem is None
    return ["".join(output.get("text", "") for output in cell).strip() for cell in outputs]


@pytest.fixture(scope="session")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=program,
            channel=None if program else "chrome",
            args=[
                "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
                "--no-proxy-server",
                "--enable-unsafe-swiftshader",
            ],
        )


class Lab:
    def __init__(self, browser, folder, address, token):
        self.browser, self.folder, self.address, self.token = browser, folder, address, token
        self.outside_requests = []

    def run(self, name, sources):
        """Opens a new notebook of these cells, and starts running them all."""
        sources = [source.replace('"..', f'"{ROOT}') for source in sources]
        notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, sources)))
        notebook.metadata.kernelspec = {"name": "rust", "display_name": "Rust"}
        nbformat.write(notebook, self.folder / f"{name}.ipynb")
        page = self.browser.new_page(viewport={"width": 1200, "height": 7000})
        page.set_default_timeout(10 * MINUTES)
        page.on("request", self.note)
        page.goto(f"{self.address}/lab/workspaces/{name}/tree/{name}.ipynb?token={self.token}")
        page.get_by_text("Rust | Idle").wait_for()
        page.evaluate("void window.jupyterapp.commands.execute('notebook:run-all-cells')")
        return page

    def note(self, request):
        if request.url.startswith("http") and not request.url.startswith(self.address):
            self.outside_requests.append(request.url)


@pytest.fixture(scope="session")
def lab(browser, tmp_path_factory):
    folder, token = tmp_path_factory.mktemp("lab"), secrets.token_hex()
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    options = [
        "--no-browser",
        "--ip=127.0.0.1",
        f"--port={port}",
        "--ServerApp.port_retries=0",
        f"--ServerApp.root_dir={folder}",
        f"--LabApp.workspaces_dir={folder}",
        "--LabApp.expose_app_in_browser=True",
    ]
    environment = os.environ | {"JUPYTER_TOKEN": token}
    server = subprocess.Popen([ROOT / "notebooks" / "run", *options], env=environment)
    while True:
        assert server.poll() is None, "JupyterLab did not start"
        with socket.socket() as probe:
            if probe.connect_ex(("127.0.0.1", port)) == 0:
                break
        time.sleep(0.5)
    yield Lab(browser, folder, f"http://127.0.0.1:{port}", token)
    server.terminate()
    server.wait(60)
