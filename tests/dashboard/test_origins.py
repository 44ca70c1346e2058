import pytest
from cgmoe_dashboard.origins import admits, allowlist


@pytest.mark.parametrize(
    ("option", "admitted", "refused"),
    [
        ("lab.example:443", ["https://lab.example"], ["http://lab.example", "https://example"]),
        ("https://Lab.example:443/", ["https://lab.example"], ["https://lab.example:5006"]),
        ("lab.example:80", ["http://lab.example"], ["http://lab.example:443"]),
        ("lab", ["http://lab", "https://lab", "http://lab:5006"], ["http://lab:1", "http://lab.x"]),
        ("lab:8443", ["https://lab:8443"], ["https://lab", "http://lab", "null", "http://lab:x"]),
        ("*.example:443", ["https://lab.example"], ["https://lab.example.org"]),
        ("[::1]:443", ["https://[::1]"], ["http://[::1]", "https://[::2]", "https://["]),
        ("*", ["https://lab", "http://lab:1234"], []),
    ],
)
def test_an_option_admits_the_origins_that_browsers_send_for_it(option, admitted, refused):
    allowed = allowlist([], [option], 5006)
    assert [origin for origin in admitted + refused if admits(allowed, origin)] == admitted


@pytest.mark.parametrize(
    "option",
    [
        *(f"--allow-origin={name}" for name in ("", "lab:x", "lab:99999", "lab/maps", ":80")),
        *(f"--prefix={path}" for path in ("a b", "/a/../b", "http://lab/maps", "(a", "é")),
    ],
)
def test_a_bad_origin_or_prefix_gets_one_line(run, option):
    code, _, error = run("serve", "--port", 0, option)
    assert code == 1 and error.count("\n") == 1 and option.partition("=")[0] + " takes" in error


def test_bokehs_variable_adds_to_the_names_and_takes_none_away(monkeypatch):
    monkeypatch.setenv("BOKEH_ALLOW_WS_ORIGIN", "lab.example:8443")
    allowed = allowlist(["localhost"], ["other"], 5006)
    for origin in ("http://localhost:5006", "https://other", "https://lab.example:8443"):
        assert admits(allowed, origin)
    assert not admits(allowed, "https://lab.example:9")
