"""Getting in: logins, prefixes, origins and long links, directly and through a proxy."""

import http.client
import json
import os
import socket
from urllib.parse import parse_qs, quote, urlencode, urlsplit

import pytest
from playwright.sync_api import expect

from benchmarks.harness import SERVE, server

from .conftest import Tab
from .links import longest_link
from .proxy import proxy

PHONE = {"width": 390, "height": 844}


@pytest.fixture(scope="module")
def listener():
    with socket.create_server(("127.0.0.1", 0)) as listening:
        yield listening


@pytest.fixture(scope="module")
def guarded(browser, listener, tmp_path_factory):
    logins = tmp_path_factory.mktemp("logins") / "logins.json"
    logins.write_text(json.dumps({"ada": "sécret"}))
    options = {
        "--auth": str(logins),
        "--prefix": "class/maps/",
        "--processes": "2" if hasattr(os, "fork") else "1",
    }
    origins = (f"127.0.0.1:{listener.getsockname()[1]}", "lab.example:443")
    words = [f"{name}={value}" for name, value in options.items()]
    with server((*SERVE, *words, *(f"--allow-origin={name}" for name in origins))) as running:
        yield running
        assert "Traceback" not in running.log.read_text()


def log_in(page, name, password):
    page.get_by_label("Name").fill(name)
    page.get_by_label("Password").fill(password)
    with page.expect_navigation():
        page.keyboard.press("Enter")


def ask(running, path, form=None, headers=()):
    connection = http.client.HTTPConnection(urlsplit(running.url).netloc, timeout=60)
    headers = {"Content-Type": "application/x-www-form-urlencoded", **dict(headers)}
    connection.request("POST" if form else "GET", path, form and urlencode(form), headers)
    answer = connection.getresponse()
    connection.close()
    return answer


def test_the_longest_link_survives_a_login_behind_a_proxy_and_a_prefix(browser, guarded, listener):
    url, query = f"http://127.0.0.1:{listener.getsockname()[1]}/class/maps/", longest_link()
    tab = Tab(browser, url, {"width": 1920, "height": 1080})
    with proxy(listener, guarded.url), tab.page as page:
        page.goto(f"{url.rstrip('/')}?{query}")
        button = page.get_by_role("button", name="Log in")
        colour = button.evaluate("button => getComputedStyle(button).backgroundColor")
        log_in(page, '"><i>ada', "sécret")
        expect(page.get_by_role("alert")).to_have_text("Wrong name or password.")
        expect(page.get_by_label("Name")).to_have_value('"><i>ada')
        log_in(page, "ada", "sécret")
        tab.settle()
        assert page.url.startswith(f"{url}?")
        assert parse_qs(urlsplit(page.url).query) == parse_qs(query)
        expect(page.get_by_role("tab", selected=True)).to_have_css("color", colour)
        assert [cookie["path"] for cookie in page.context.cookies()] == ["/class/maps"]
        assert not tab.problems
        page.goto(f"{url}logout")
        page.goto(url)
        expect(button).to_be_visible()


def test_the_login_page_fits_a_phone_and_needs_nothing_else(browser, guarded):
    with browser.new_page(viewport=PHONE, is_mobile=True) as page:
        asked = []
        page.on("request", lambda request: asked.append(request.url))
        page.goto(f"{guarded.url}login?mode=dark", wait_until="networkidle")
        assert asked == [f"{guarded.url}login?mode=dark"]
        assert page.evaluate("document.documentElement.scrollWidth") == PHONE["width"]
        expect(page.get_by_role("button")).to_be_in_viewport(ratio=1)
        expect(page.locator("body")).to_have_css("color-scheme", "dark")


@pytest.mark.parametrize(
    ("asked", "onward"),
    [
        ("", "./"),
        ("links=200&tx=1,2", "./?links=200&tx=1,2"),
        (f"next={quote('/?links=200&seed=2')}", "./?links=200&seed=2"),
        ("next=https://elsewhere.example/", "./"),
        ("next=//elsewhere.example/?a=%E2%82%AC", "./?a=%E2%82%AC"),
    ],
)
def test_a_login_leads_only_to_the_dashboard(guarded, asked, onward):
    answer = ask(guarded, f"/class/maps/login?{asked}", {"username": "ada", "password": "sécret"})
    assert (answer.status, answer.headers["Location"]) == (303, onward)


@pytest.mark.parametrize(("name", "password"), [("ada", "secret"), ("ada", ""), ("bob", "")])
def test_a_wrong_login_gets_no_cookie(guarded, name, password):
    answer = ask(guarded, "/class/maps/login", {"username": name, "password": password})
    assert answer.status == 200 and "Set-Cookie" not in answer.headers


def test_the_root_leads_to_the_prefix(guarded):
    assert ask(guarded, "/?seed=2").headers["Location"] == "/class/maps/?seed=2"


def test_a_websocket_needs_a_login_and_an_allowed_origin(guarded):
    form, secure = {"username": "ada", "password": "sécret"}, "https://lab.example"
    cookie = ask(guarded, "/class/maps/login", form, {"Origin": secure}).headers["Set-Cookie"]
    assert "Secure" in cookie and "HttpOnly" in cookie

    def status(origin, cookie):
        headers = {
            "Connection": "Upgrade",
            "Upgrade": "websocket",
            "Origin": origin,
            "Cookie": cookie.partition(";")[0],
        }
        return ask(guarded, "/class/maps/ws", headers=headers).status

    # Without the rest of a handshake, a request that passes both checks ends as a bad one.
    assert status(secure, cookie) in (400, 426)
    assert status("http://lab.example", cookie) == 403
    assert status(secure, "user=ada") == 403


def test_a_refused_origin_is_told_so_on_the_page(browser, served, listener):
    name = f"127.0.0.1:{listener.getsockname()[1]}"
    with proxy(listener, served.url, strip="/maps"), browser.new_page(viewport=PHONE) as page:
        page.goto(f"http://{name}/maps/?links=200", wait_until="commit")
        expect(page.get_by_text("This address is not allowed")).to_be_visible()
        expect(page.locator("code")).to_have_text(f"--allow-origin {name}")
        assert page.url.endswith("/maps/?links=200")
    assert f"refused a visitor to '{name}'" in served.log.read_text()
