"""The kernel as an editor starts it, and set-up on a machine that lacks something."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest
from conftest import LOCAL, ROOT
from jupyter_client import BlockingKernelClient, write_connection_file

from kernel import copy_or_link

RUN = ROOT / "notebooks" / "run"


@pytest.fixture
def spaced_cache(tmp_path):
    """A cache with a space in its path, which borrows the builds of the usual one."""
    usual, cache = Path(os.environ["VANISHING_IDEAL_CACHE"]), tmp_path / "my cache"
    template = Path("kernels", "plain", "template")
    shutil.copytree(usual / template, cache / template, copy_function=copy_or_link)
    for part in ("python", "kernel", template.with_suffix(".stamp")):
        (shutil.copy if (usual / part).is_file() else os.symlink)(usual / part, cache / part)
    yield cache
    shutil.rmtree(cache)


def results_with_no_environment(description, folder, sources):
    connection, _ = write_connection_file(str(folder / "connection.json"), ip="127.0.0.1")
    command = [part.format(connection_file=connection) for part in description["argv"]]
    client, results = BlockingKernelClient(connection_file=connection), []
    client.load_connection_file()
    client.start_channels()

    def note(message):
        if message["msg_type"] in ("execute_result", "error"):
            results.append(message["content"].get("data", message["content"]))

    with subprocess.Popen(command, env=description.get("env", {}), cwd=folder) as kernel:
        try:
            client.kernel_info(reply=True, timeout=300)
            for source in sources:
                client.execute_interactive(source, output_hook=note, timeout=600)
        finally:
            client.stop_channels()
            kernel.kill()
    return results


def test_an_installed_kernel_needs_no_environment_and_can_be_removed(tmp_path, spaced_cache):
    data = tmp_path / "jupyter"
    variables = {"VANISHING_IDEAL_CACHE": str(spaced_cache), "JUPYTER_DATA_DIR": str(data)}
    subprocess.run([RUN, "--install"], env=os.environ | variables, check=True)
    description = json.loads((data / "kernels" / "vanishing-ideal" / "kernel.json").read_text())
    sources = [
        LOCAL,
        'let iris = paper::iris()?;\niris.column("species")?;',
        'iris.select(["species"])?.height()',
    ]
    assert results_with_no_environment(description, tmp_path, sources) == [{"text/plain": "150"}]
    subprocess.run([RUN, "--uninstall"], env=os.environ | variables, check=True)
    assert list((data / "kernels").iterdir()) == []


def choose_backend(folder, **programs):
    """Runs set-up's choice with these shell scripts in place of the programs of their names."""
    for name, script in programs.items():
        (folder / name).write_text(f"#!/bin/sh\n{script}\n")
        (folder / name).chmod(0o755)
    variables = {"PATH": f"{folder}:{os.environ['PATH']}", "VANISHING_IDEAL_CACHE": str(folder)}
    script = 'set -eu; source notebooks/support/setup.sh; need_compiler; echo "$backend"'
    return subprocess.run(
        ["bash", "-c", script], cwd=ROOT, env=os.environ | variables, capture_output=True, text=True
    )


def test_openblas_is_found_without_pkg_config(tmp_path):
    done = choose_backend(tmp_path, **{"pkg-config": "exit 1", "id": "echo 1000", "sudo": "exit 1"})
    assert (done.stdout, done.stderr) == ("openblas\n", "")


def test_with_no_openblas_and_no_root_set_up_asks_once_and_goes_on_in_pure_rust(tmp_path):
    sudo = f'echo asked >>"{tmp_path}/log"; exit 1'
    for _ in range(2):
        done = choose_backend(tmp_path, cc="exit 1", id="echo 1000", sudo=sudo, uname="echo Linux")
        assert done.stdout == "faer\n" and "pure Rust back end" in done.stderr
    assert (tmp_path / "log").read_text() == "asked\n"
