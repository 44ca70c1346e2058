import math
import os
import sys

import pytest

from cgmoe.parallel import cores as machine


def version_1(folder, time):
    return {f"{folder}/cpu.cfs_quota_us": f"{time}\n", f"{folder}/cpu.cfs_period_us": "100000\n"}


@pytest.mark.parametrize(
    ("groups", "files", "expected"),
    [
        ("0::/", {"cpu.max": "150000 100000\n"}, 1.5),
        ("0::/", {"cpu.max": "max 100000\n"}, math.inf),
        ("0::/a/b", {"a/b/cpu.max": "400000 100000", "a/cpu.max": "100000 50000"}, 2),
        ("0::/a", {"b/cpu.max": "100000 100000", "a/cpu.max": "unreadable"}, math.inf),
        ("4:cpu,cpuacct:/docker/1f\n0::/", version_1("cpu,cpuacct", 50000), 0.5),
        ("4:cpuacct,cpu:/docker/1f", version_1("cpu/docker/1f", 300000), 3),
        ("3:cpuset:/a\n1:cpu:/", version_1("cpu", -1) | version_1("cpu/a", 100000), math.inf),
        (None, {}, math.inf),
    ],
)
def test_the_quota_is_the_tightest_on_the_process(tmp_path, groups, files, expected):
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (files | ({"proc/self/cgroup": groups} if groups else {})).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert machine.quota(tmp_path) == expected


@pytest.mark.parametrize(
    ("platform", "quota", "tasks", "expected"),
    [
        ("linux", math.inf, 500, 128),
        ("linux", 2.5, 500, 3),
        ("linux", 0.1, 500, 1),
        ("win32", math.inf, 500, 61),
        ("win32", math.inf, 5, 5),
    ],
)
def test_workers_on_a_large_machine(monkeypatch, platform, quota, tasks, expected):
    with monkeypatch.context() as patch:
        patch.setattr(os, "sched_getaffinity", lambda _: range(128), raising=False)
        patch.setattr(machine, "quota", lambda: quota)
        patch.setattr(sys, "platform", platform)
        assert machine.processes(tasks) == expected
