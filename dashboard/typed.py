"""Numbers as people type them into a box."""

import re

_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(?P<mark>[,.])\d{3}(?:(?P=mark)\d{3})*(?P<rest>[,.]\d*)?")


def typed_number(entry: str) -> tuple[str, str]:
    """The text as Python writes a number, and a remark if that took a guess.

    "0,5" has a decimal comma. "1,000" could have one too, but the page writes a thousand that way.
    """
    text = re.sub(r"(?<=\d)[\s'’](?=\d{3})", "", entry.strip()).replace("−", "-")
    grouped = _GROUPED.fullmatch(text)
    if not grouped or (grouped["mark"] == "." and text.count(".") == 1 and not grouped["rest"]):
        return text.replace(",", "."), ""
    plain = text.replace(grouped["mark"], "").replace(",", ".")
    if grouped["rest"] or text.count(grouped["mark"]) > 1:
        return plain, ""
    return plain, f"“{text}” was read as {plain}. For a fraction, type {text.replace(',', '.')}."
