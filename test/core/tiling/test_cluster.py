"""A real Dask scheduler and two worker processes, on loopback."""

import contextlib
import json
import os
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest
import shapely
from lidar_buildings.core import (
    RunOptions,
    building_models,
    detect_changes,
    extract_buildings,
    run,
    split_buildings,
)
from lidar_buildings.core.errors import SettingError
from lidar_buildings.core.tiling import workers

distributed = pytest.importorskip("distributed")

ROOT = Path(__file__).resolve().parents[3]


@pytest.fixture
def cluster(tmp_path):
    """The scheduler's address and the workers' processes."""
    (tmp_path / "lidar_buildings").symlink_to(ROOT)
    environment = {**os.environ, "PYTHONPATH": str(tmp_path)}
    contact = tmp_path / "scheduler.json"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with contextlib.ExitStack() as stack:

        def start(*arguments):
            command = [
                sys.executable,
                "-m",
                "dask",
                *arguments,
                *local,
                "--scheduler-file",
                contact,
            ]
            process = stack.enter_context(subprocess.Popen(command, env=environment, cwd=tmp_path))
            stack.callback(process.kill)
            return process

        start("scheduler", "--port", "0")
        alone = ["--nthreads", "1", "--no-nanny", "--local-directory", tmp_path]
        processes = [start("worker", *alone) for _ in range(2)]
        deadline = time.monotonic() + 120
        while not (contact.exists() and contact.stat().st_size):
            assert time.monotonic() < deadline, "the scheduler did not start"
            time.sleep(0.1)
        address = json.loads(contact.read_text())["address"]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, processes


def test_a_cluster_that_loses_a_worker_gives_the_same_footprints(
    cluster, sample_laz, messages, tmp_path
):
    address, processes = cluster
    shared = tmp_path / "shared"
    shared.mkdir()
    expected = extract_buildings(sample_laz, tile_size=45)

    def kill_a_worker_among_the_tiles(fraction):
        if 0.45 < fraction < 0.8:
            processes[0].kill()

    messages.advance = kill_a_worker_among_the_tiles
    result = extract_buildings(
        sample_laz, tile_size=45, scheduler=address, temp_folder=str(shared), progress=messages
    )
    assert "Running on 2 Dask workers." in messages.infos
    assert processes[0].wait(10) != 0
    assert len(expected) > 5 and list(result) == list(expected)
    assert not os.listdir(shared)

    with distributed.Client(address, set_as_default=False) as client:
        assert len(extract_buildings(sample_laz, client=client)) == len(expected)
        assert client.status == "running"


def test_a_cluster_that_loses_a_worker_gives_the_same_single_buildings(
    cluster, sample, sample_laz, messages, tmp_path
):
    address, processes = cluster
    blocks = [building.geometry for building in sample.reference()]
    doors = [shapely.Point(corner) for block in blocks for corner in block.exterior.coords[:3]]
    given = {"addresses": doors, "tile_size": 45}
    expected = split_buildings(sample_laz, blocks, **given)
    messages.advance = lambda fraction: 0.45 < fraction < 0.8 and processes[0].kill()
    on_cluster = {"scheduler": address, "temp_folder": str(tmp_path), "progress": messages}
    result = split_buildings(sample_laz, blocks, **given, **on_cluster)
    assert processes[0].wait(10) != 0
    assert len(expected) > len(blocks) and list(result) == list(expected)


def test_changes_are_the_same_on_a_cluster_that_loses_a_worker(
    cluster, sample_laz, messages, tmp_path
):
    address, processes = cluster
    inputs = sample_laz, extract_buildings(sample_laz)[2:], sample_laz
    expected = detect_changes(*inputs)

    def kill_a_worker_before_the_comparison(fraction):
        if fraction >= 0.8:
            processes[0].kill()

    messages.advance = kill_a_worker_before_the_comparison
    changes = detect_changes(
        *inputs, scheduler=address, temp_folder=str(tmp_path), progress=messages
    )
    assert processes[0].wait(10) != 0
    assert expected.counts["new"] and list(changes) == list(expected)


def test_a_cluster_that_loses_a_worker_gives_the_same_models(
    cluster, sample, sample_laz, messages, tmp_path
):
    address, processes = cluster
    given = {"source": sample_laz, "footprints": sample.reference(), "tile_size": 45}
    messages.advance = lambda fraction: 0.45 < fraction < 0.8 and processes[0].kill()
    models = building_models(
        **given, scheduler=address, temp_folder=str(tmp_path), progress=messages
    )
    assert processes[0].wait(10) != 0
    assert len(models) > 5 and list(models) == list(building_models(**given))


def test_an_absent_scheduler_is_a_clear_error(sample_laz, roofs, monkeypatch, tmp_path):
    monkeypatch.setattr(workers, "_CONNECT", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(SettingError, match=f"No Dask scheduler answers at {address}"):
            run(sample_laz, roofs(), RunOptions(scheduler=address, temp_folder=str(tmp_path)))
    assert not os.listdir(tmp_path)
