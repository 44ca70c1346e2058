import os
import re
import shutil
import socket
import subprocess
import sys
import zipfile
from urllib.parse import parse_qs, urlsplit

import pytest
from bokeh.util.token import generate_jwt_token, generate_session_id, get_token_payload

from benchmarks.harness import ROOT, server

from .conftest import Tab
from .links import longest_link


def test_plain_panel_serve_works_in_a_checkout(visit, unused_port):
    command = (
        sys.executable,
        "-m",
        "panel",
        "serve",
        "dashboard",
        "--address",
        "127.0.0.1",
        "--port",
        str(unused_port),
        "--allow-websocket-origin",
        f"localhost:{unused_port}",
        "--allow-websocket-origin",
        f"127.0.0.1:{unused_port}",
    )
    with server(command) as running:
        tab = visit("links=200", url=running.url)
        tab.changes("MoE", lambda: tab.page.mouse.click(*tab.at("True", 5, 5)))
        tab.page.goto("about:blank")
        query = longest_link()
        tab = visit(query, url=running.url)
        assert parse_qs(urlsplit(tab.page.url).query) == parse_qs(query)
        tab.page.goto("about:blank")


@pytest.fixture
def unused_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def test_the_wheel_serves_from_elsewhere_and_caches_kernels_though_read_only(visit, tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    shutil.copytree(
        ROOT,
        source,
        ignore=shutil.ignore_patterns(".*", "__pycache__", "*.egg-info", "build", "tests"),
    )
    subprocess.run(
        [sys.executable, "-c", "from setuptools import build_meta; build_meta.build_wheel('..')"],
        cwd=source,
        check=True,
        capture_output=True,
    )
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(site)
    assert all(entry.name.startswith("cgmoe") for entry in site.iterdir())
    for folder in ("cgmoe", "dashboard", "assets"):
        packed = site / ("cgmoe" if folder == "cgmoe" else f"cgmoe_{folder}")
        assert {p.relative_to(packed) for p in packed.rglob("*")} == {
            p.relative_to(source / folder)
            for p in (source / folder).rglob("*")
            if "__pycache__" not in p.parts
        }
    # Permissions do not stop root, so files take the places of the usual cache folders.
    for folder in [site / "cgmoe", *(p for p in (site / "cgmoe").rglob("*") if p.is_dir())]:
        (folder / "__pycache__").touch()
    (tmp_path / "home").touch()
    environment = {
        "PYTHONPATH": str(site),
        "TMPDIR": str(tmp_path),
        "XDG_CACHE_HOME": str(tmp_path / "home"),
        "NUMBA_CACHE_DIR": "",
    }
    with server(cwd=tmp_path, env=environment) as running:
        tab = visit(url=running.url)
        assert tab.nmse("MoE") < 0.3
        tab.page.goto("about:blank")
    assert list((tmp_path / f"cgmoe-kernels-{os.getuid()}").rglob("beams._trace_beams*.nbc"))


def test_a_process_that_did_not_write_the_page_serves_it_whole(browser, served):
    """With several processes, the websocket may bring a session that its process has not seen."""

    def as_from_another_process(route):
        page = route.fetch().text()
        token = re.search(r'"token":"([^"]+)"', page)[1]
        payload = get_token_payload(token)
        other = generate_jwt_token(generate_session_id(), extra_payload=payload)
        route.fulfill(body=page.replace(token, other), content_type="text/html")

    tab = Tab(browser, served.url, {"width": 1920, "height": 1080})
    with tab.page as page:
        page.context.grant_permissions(["local-network-access"])  # A rewritten page is not local.
        page.route(f"{served.url}?*", as_from_another_process)
        tab.open("links=200&seed=7")
        assert parse_qs(urlsplit(page.url).query)["seed"] == ["7"]
        assert not tab.problems
