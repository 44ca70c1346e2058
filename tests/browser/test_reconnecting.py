"""A visit outlives a cut connection and a reload."""

import contextlib
import socket
import threading
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from benchmarks.harness import SERVE, server

from .test_uploads import QUERY, fit


class Proxy:
    """On loopback, in front of the test's own server. While `down` it hangs up on everyone."""

    def __init__(self):
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.port, self.sockets, self.down = self.listener.getsockname()[1], [], False

    def forward_to(self, port):
        def pump(source, target):
            with contextlib.suppress(OSError):
                while data := source.recv(65536):
                    target.sendall(data)
                target.shutdown(socket.SHUT_WR)

        def accept():
            with contextlib.suppress(OSError):
                while True:
                    visitor = self.listener.accept()[0]
                    if self.down:
                        visitor.close()
                        continue
                    pair = visitor, socket.create_connection(("127.0.0.1", port))
                    self.sockets += pair
                    for ends in (pair, pair[::-1]):
                        threading.Thread(target=pump, args=ends, daemon=True).start()

        threading.Thread(target=accept, daemon=True).start()

    def cut(self):
        self.down = True
        while self.sockets:
            with contextlib.suppress(OSError), self.sockets.pop() as end:
                end.shutdown(socket.SHUT_RDWR)


@pytest.fixture
def proxy():
    front = Proxy()
    with front.listener, server((*SERVE, "--allow-origin", f"127.0.0.1:{front.port}")) as running:
        front.forward_to(urlsplit(running.url).port)
        yield front
        front.cut()


def test_a_cut_connection_comes_back_with_the_uploads(visit, proxy, small):
    tab = visit(QUERY, url=f"http://127.0.0.1:{proxy.port}/")
    tab.upload(
        "Upload training links", "mine.csv", small.train.to_frame().to_csv(index=False).encode()
    )
    fit(tab)
    tab.changes("survey", lambda: tab.page.mouse.click(*tab.at("survey", 60, 30)))
    shown = tab.values("survey")

    proxy.cut()
    expect(tab.find("#lost")).to_contain_text("Reconnecting")
    tab.page.wait_for_timeout(2000)
    proxy.down = False
    expect(tab.find("#lost")).to_have_count(0)
    expect(tab.find("#source")).to_contain_text("mine.csv")
    tab.problems.clear()  # The browser logs each failed attempt.
    tab.until(lambda: tab.settle().values("survey") == shown)
    tab.changes("survey", lambda: tab.page.mouse.click(*tab.at("survey", 20, 20)))
    tab.go("Your data")
    expect(tab.find(".file-train")).to_contain_text("400 links")
    tab.page.goto("about:blank")


def test_a_sweep_starts_unasked_and_survives_a_reload(visit):
    tab = visit("links=100&sensors=40&tab=sweeps&sweep_values=50,90&sweep_runs=2&sweep_fused=false")
    expect(tab.find(".sweep-status")).to_contain_text("4 of 4 fits, finished")
    curve = tab.until(lambda: tab.settle().source("sweep seen", "MoE").get("y"))
    tab.enter("sweep_values", "20, 30, 40")
    tab.settle().page.reload()
    tab.until(lambda: tab.settle().source("sweep seen", "MoE").get("y") == curve)
    expect(tab.find(".sweep-status")).to_contain_text("4 of 4 fits, for earlier settings")


def test_back_from_another_address_brings_the_uploads(visit, small):
    tab = visit(QUERY)
    table = small.train.to_frame().to_csv(index=False).encode()
    tab.upload("Upload training links", "mine.csv", table)
    tab.open("links=100&sensors=40&tab=data")
    expect(tab.find(".file-train")).not_to_contain_text("400 links")
    tab.page.go_back()
    expect(tab.find(".file-train")).to_contain_text("400 links")
