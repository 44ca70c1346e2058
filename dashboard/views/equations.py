"""The method's equations as MathML, which browsers typeset themselves, with the values in use."""

import numpy as np

from cgmoe.estimators.fit import Fit
from cgmoe.estimators.paper.gate import SmoothGate
from cgmoe.evaluation import charts


def _math(formula: str) -> str:
    """Space-separated letters, numbers and operators; anything that starts with < is kept."""

    def token(text: str) -> str:
        if text.startswith("<") and len(text) > 1:
            return text
        if text.isalpha():
            return f"<mi>{text}</mi>"
        if text[0].isdigit():
            return f"<mn>{text}</mn>"
        tight = ' stretchy="false" lspace="0" rspace="0"' * (text in "()‖")
        return f"<mo{tight}>{text}</mo>"

    return f"<mrow>{''.join(map(token, formula.split(' '))) if formula else ''}</mrow>"


def _tag(name: str, *parts: str) -> str:
    # Line breaks for spaces keep the result one token of an enclosing formula.
    return f"<{name}>{''.join(map(_math, parts))}</{name}>".replace(" ", "\n")


def _line(formula: str, values: str = "") -> str:
    numbers = f'<span class="values">{values.replace("-", "−")}</span>' if values else ""
    return f'<p class="equation"><math>{_math(formula)}</math>{numbers}</p>'


def kernel(fit: Fit | None, expert: str) -> str:
    """The inputs are both ends' reported positions x, or their pilot features φ."""
    fitted, point = fit and fit.paper.alone.get(expert), "x" if expert == "LocB" else "φ"
    distance = _tag("msup", f"‖ {_tag('msub', point, '1')} − {_tag('msub', point, '2')} ‖", "2")
    ratio = _tag("mfrac", f"− {distance}", _tag("msup", "σ", "2"))
    return _line(
        f"k = exp <mo>(</mo> {ratio} <mo>)</mo>", f"σ = {fitted.sigma:g}" if fitted else ""
    )


def ridge(fit: Fit | None, expert: str) -> str:
    fitted = fit and fit.paper.alone.get(expert)
    residual = _tag("msup", f"( {_tag('msub', 'c', 'n')} − {_tag('msub', 'f', 'n')} )", "2")
    formula = (
        f"{_tag('munder', 'min', 'f')} {_tag('mfrac', '1', 'N')} {_tag('munder', '∑', 'n')} "
        f"{residual} + λ {_tag('msup', '‖ f ‖', '2')}"
    )
    return _line(
        formula, f"N = {len(fit.survey):,}, λ = {fitted.ridge:g}" if fit and fitted else ""
    )


def mixture(fit: Fit | None) -> str:
    """The mixture, and what the gate in use is held to."""
    return "".join(_mixture(fit))


def _mixture(fit: Fit | None) -> list[str]:
    based, free = _tag("msub", "f", "locB"), _tag("msub", "f", "locF")
    total = _line(f"f = g {based} + ( 1 − g ) {free}")
    gate = fit and fit.paper.gate
    if fit and fit.options.gate == "none":
        return [total, _line(f"g = {_tag('mfrac', '1', '2')}")]
    span = ""
    if fit and gate:
        g = charts.gate(fit).layers["links"]["y"]
        span = f"here {np.min(g):.2f} to {np.max(g):.2f}"
    if isinstance(gate, SmoothGate):
        typical, better = _tag("msub", "e", "0"), _tag("msub", "e", "min")
        powers = [_tag("msup", f"( {e} / {typical} )", b) for e, b in (("e", "b"), (better, "c"))]
        formula = f"g = {_tag('mfrac', '1', f'1 + a {powers[0]} {powers[1]}')}"
        a = np.exp(-gate.offset) * np.sqrt(2) ** gate.better_slope
        values = f"a = {a:.2f}, b = {gate.slope:.2f}, c = {gate.better_slope:.2f}"
        bounds = _line("b , c ≥ 0", f"e₀ = {gate.typical:.1f} m")
        return [total, _line(formula, span), bounds, _line("", values)]
    t, r, smaller, larger = (_tag("msub", "e", index) for index in "tr12")
    return [
        total,
        _line("0 ≤ g ≤ 1", span),
        _line(f"g ( {t} , {r} ) = g ( {r} , {t} )"),
        _line(f"{smaller} ≤ {larger} ⇒ g ( {smaller} ) ≥ g ( {larger} )"),
    ]


def of_group(fit: Fit | None, group: str) -> str:
    """The main ones that belong to a group of settings."""
    expert = {"locb": "LocB", "locf": "LocF"}.get(group)
    if expert:
        return kernel(fit, expert) + ridge(fit, expert)
    return "".join(_mixture(fit)[:2]) if group == "gate" else ""
