"""The demo from a wheel and from a git URL, outside the checkout."""

import os
import re
import signal
import socket
import subprocess
import sys
import sysconfig
import venv
from contextlib import ExitStack
from pathlib import Path

import httpx
import pytest

from tests.support.needs import need, program
from tests.support.processes import hullwatch, wait_for

ROOT = Path(__file__).parents[2]


def installed(folder, source):
    """A new environment that borrows this one's dependencies, but not its Hullwatch."""
    venv.create(folder / "env")
    python = folder / "env/bin/python"
    (next((folder / "env/lib").glob("*/site-packages")) / "borrowed.pth").write_text(
        sysconfig.get_path("purelib")
    )
    options = [
        "--quiet",
        "--no-deps",
        "--no-build-isolation",
        "--no-index",
        "--ignore-installed",
        "--no-compile",
    ]
    subprocess.run([python, "-m", "pip", "install", *options, source], check=True, cwd=folder)
    where = subprocess.check_output(
        [python, "-c", "import hullwatch; print(hullwatch.__file__)"], cwd=folder, text=True
    )
    assert where.startswith(str(folder))
    return folder / "env/bin/hullwatch"


def test_the_demo_runs_from_a_wheel_on_busy_ports_and_keeps_serving(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT], check=True
    )
    command = installed(tmp_path, next(tmp_path.glob("*.whl")))
    env = os.environ | {"PATH": os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])}
    with ExitStack() as stack:
        ports = [
            stack.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname()[1] for _ in range(2)
        ]
        flags = ["--port", str(ports[0]), "--mqtt-port", str(ports[1])]
        demo = subprocess.Popen(
            [command, "demo", *flags], cwd=tmp_path, env=env, stdout=subprocess.PIPE, text=True
        )
        stack.callback(demo.kill)
        printed = ""
        while not (url := re.search(r"http://127.0.0.1:\d+", printed)):
            line = demo.stdout.readline()
            assert line, printed
            printed += line

        api = stack.enter_context(httpx.Client(base_url=url[0], timeout=60, trust_env=False))
        assert "<title>Hullwatch" in api.get("/").text
        cutter = "/api/v1/vessels/demo-cutter"
        totals = api.get(f"{cutter}/damage").json()["items"]
        assert [total["windows"] >= 96 for total in totals] == [True] * 5
        assert all(total["location"] in printed for total in totals)
        assert max(total["whipping_share"] for total in totals) > 0.01

        def bins(by):
            return api.get(f"{cutter}/locations/hatch-corner/correlation?by={by}").json()["bins"]

        by_height, by_sector = bins("hs"), bins("relative_direction")
        assert (
            by_height[0]["damage_per_hour"]["uniaxial"] < by_height[-1]["damage_per_hour"]["uniaxial"] / 100
        )
        assert max(by_sector, key=lambda each: each["damage_per_hour"]["uniaxial"])["sector"] == "head"
        assert "beam" in max(by_sector, key=lambda each: each["ratio"]["pbp"])["sector"]
        assert api.get(f"{cutter}/locations/keel/windows?limit=1").json()["items"][0]["sea_state"][
            "spreading_deg"
        ]
        wait_for(lambda: api.get(f"{cutter}/live").json()["items"][0]["stress_mpa"] is not None)

        demo.send_signal(signal.SIGINT)
        assert demo.wait(60) == 0


def test_an_install_from_a_git_url_works(tmp_path):
    need((ROOT / ".git").exists(), "this is no git checkout")
    program("git")
    command = installed(tmp_path, f"git+file://{ROOT}")
    subprocess.run([command, "init"], check=True, cwd=tmp_path)
    assert "[[location]]" in (tmp_path / "vessel.toml").read_text()


@pytest.mark.soak
def test_the_demo_can_run_once_and_keep_its_data(tmp_path):
    printed = hullwatch("demo", "--once", "--data", tmp_path / "data").stdout
    assert "Simulated damage of demo-cutter" in printed
    assert "hatch-corner" in hullwatch("life", "--data", tmp_path / "data", "--vessel", "demo-cutter").stdout
    assert "not empty" in hullwatch("demo", "--data", tmp_path / "data", code=1).stderr
