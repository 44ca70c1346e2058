"""Asking for a name and a password.

A link's settings pass through the login page as its own query, since a cookie holds only 4 kB.
Redirects are relative and lead only to the dashboard, so they hold behind any proxy and prefix.
"""

import hmac
import json
import string
from urllib.parse import parse_qs, quote

from bokeh.server.auth_provider import AuthProvider
from tornado.web import RequestHandler

from cgmoe.files.storage import decode, read

from .entrance import entrance

COOKIE = "user"
COOKIE_PATH = ""  # Browsers then keep it to the prefix, whatever a proxy has made of that.
DAYS = 1


def read_logins(path: str) -> dict[str, str]:
    file = read(path)
    try:
        logins = json.loads(decode(file)[0])
    except (ValueError, RecursionError):
        logins = None
    if (
        not logins
        or not isinstance(logins, dict)
        or not all(isinstance(p, str) and p.strip() and n.strip() for n, p in logins.items())
    ):
        raise file.error('logins must be JSON such as {"name": "password"}')
    return {name.strip(): password.strip() for name, password in logins.items()}


def with_query(path: str, query: str) -> str:
    return f"{path}?{quote(query, safe=string.punctuation)}" if query else path


class Login(RequestHandler):
    def get(self) -> None:
        self._ask()

    def post(self) -> None:
        name, password = (self.get_body_argument(key, "") for key in ("username", "password"))
        right = self.settings["logins"].get(name, "")
        if not (right and hmac.compare_digest(password.encode(), right.encode(errors="replace"))):
            self._ask(name=name, wrong=True)
            return
        self.set_signed_cookie(
            COOKIE,
            name,
            expires_days=DAYS,
            path=COOKIE_PATH,
            httponly=True,
            samesite="Lax",
            secure=self.request.headers.get("Origin", "").startswith("https:"),
        )
        self.redirect(with_query("./", self._settings_asked_for()), status=303)

    def _settings_asked_for(self) -> str:
        """Panel's way to name them, `next=/?…`, is understood too."""
        if self.request.query.startswith("next="):
            return self.get_query_argument("next").partition("?")[2]
        return self.request.query

    def _ask(self, **values: object) -> None:
        dark = parse_qs(self._settings_asked_for()).get("mode") == ["dark"]
        self.set_header("Cache-Control", "no-store")
        self.write(entrance("login.html", dark=dark, **values))


class Logout(RequestHandler):
    def get(self) -> None:
        self.clear_cookie(COOKIE, path=COOKIE_PATH)
        self.redirect("./login")


def _user(handler: RequestHandler) -> str | None:
    name = handler.get_signed_cookie(COOKIE, max_age_days=DAYS)
    return name.decode() if name else None


class Passwords(AuthProvider):
    get_user = staticmethod(_user)
    login_url, login_handler = "/login", Login
    logout_url, logout_handler = "/logout", Logout
