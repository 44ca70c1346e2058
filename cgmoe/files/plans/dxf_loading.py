"""A DXF file's bytes as an ezdxf document, however they were saved, and never a huge one."""

import io
import logging
import re
from collections import Counter
from collections.abc import Callable
from typing import Any

from ...progress import checkpoint
from ..storage import File, decode

MOST_ENTITIES = 100_000
BINARY = b"AutoCAD Binary DXF"
# A group code is a number, so a line of 0 before a word can only be the start of an entity.
_ENTITY = re.compile(r"\n *0\n(?!VERTEX\n|SEQEND\n|ATTRIB\n)(?=3?[A-Z])")
_LAYER = re.compile(r".*\n(?:.*\n.*\n){0,20}? *8\n(.*)")
_BINARY_ENTITY = re.compile(
    rb"\0(?:LINE|(?:LW)?POLYLINE|ARC|CIRCLE|ELLIPSE|SPLINE|HATCH|INSERT|M?TEXT|POINT|SOLID|3DFACE)\0"
)
Chooser = Callable[[list[str]], set[str]]


def is_dxf(file: File) -> bool:
    start = file.data[:4000].replace(b"\0", b"")
    return (
        file.name.lower().endswith(".dxf")
        or start.startswith(BINARY)
        or bool(re.search(rb"(?<![\w,;])0[ \t]*[\r\n]+\s*SECTION[ \t]*[\r\n]", start))
    )


def load(file: File, wanted: Chooser) -> tuple[Any, bool, list[str]]:
    """The document, whether its header names a unit, and notes.

    Of a drawing with too many entities, only the layers that `wanted` picks are read.
    """
    import ezdxf
    from ezdxf import recover
    from ezdxf.lldxf.tagger import binary_tags_loader

    logging.getLogger("ezdxf").setLevel(logging.ERROR)
    if file.data.startswith(BINARY):
        entities = file.data.partition(b"\0ENTITIES\0")[2].partition(b"\0ENDSEC\0")[0]
        if len(_BINARY_ENTITY.findall(entities)) > MOST_ENTITIES:
            raise file.error(_too_many())
        document = ezdxf.document.Drawing.load(binary_tags_loader(file.data))
        return document, b"$INSUNITS" in file.data, []
    text, notes = _thinned(file, _text(file), wanted)
    try:
        document = ezdxf.read(_Stoppable(text))
    except Exception:  # The forgiving reader takes twice as long, so it comes second.
        document = recover.read(io.BytesIO(text.encode("ascii", "dxfreplace")))[0]
    return document, "$INSUNITS" in text, notes


def layer_name(stored: str) -> str:
    """Older versions write letters outside their code page as \\U+00E4."""
    name = re.sub(r"\\U\+([0-9A-Fa-f]{4})", lambda code: chr(int(code[1], 16)), stored)
    return name.encode("utf-8", "replace").decode()


class _Stoppable(io.StringIO):
    """Lets the user cancel while ezdxf parses."""

    lines = 0

    def readline(self, size: int = -1, /) -> str:  # type: ignore[override]
        self.lines += 1
        if not self.lines & 0x3FFF:
            checkpoint()
        return super().readline(size)


def _text(file: File) -> str:
    from ezdxf.tools.codepage import toencoding

    if b"\0" in file.data[:40]:
        text = decode(file)[0]
    else:
        data = file.data.removeprefix(b"\xef\xbb\xbf")
        try:
            text = data.decode()
        except UnicodeError:
            page = re.search(rb"\$DWGCODEPAGE\s+3\s+(\w+)", data)
            text = data.decode(toencoding(page[1].decode().upper() if page else ""), "replace")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = text.strip().rstrip("\0\x1a") + "\n"
    if " \n" in text or "\t\n" in text or "\xa0\n" in text:
        text = "\n".join([line.rstrip() for line in text.split("\n")])
    if "EOF" not in text[-200:]:
        raise file.error("not a DXF drawing, or one that was cut short")
    return text


def _thinned(file: File, text: str, wanted: Chooser) -> tuple[str, list[str]]:
    """A drawing with too many entities, without those on unwanted layers; and a note of that.

    The entities are found in the text, which is much faster than having ezdxf parse them.
    """
    section = re.search(r"\nSECTION\n *2\nENTITIES(?=\n)", text)
    if not section or (stop := text.find("\nENDSEC\n", section.end())) < 0:
        return text, []
    stop = text.rfind("\n", 0, stop)
    entities = _ENTITY.split(text[section.end() : stop])[1:]
    if len(entities) <= MOST_ENTITIES:
        return text, []
    checkpoint()
    layers = [found[1] if (found := _LAYER.match(entity)) else "0" for entity in entities]
    names = {stored: layer_name(stored) for stored in Counter(layers)}
    chosen = wanted(list(names.values()))
    kept = [
        entity
        for entity, layer in zip(entities, layers, strict=True)
        if names[layer] in chosen or entity.startswith("INSERT\n")  # A block has its own layers.
    ]
    if not chosen or len(kept) > MOST_ENTITIES:
        raise file.error(_too_many())
    note = (
        f"{file.label}: has more than {MOST_ENTITIES:,} entities, so "
        f"{len(entities) - len(kept):,} on other layers were not read."
    )
    body = "".join(f"\n0\n{entity}" for entity in kept)
    return text[: section.end()] + body + text[stop:], [note]


def _too_many() -> str:
    return (
        f"more than the limit of {MOST_ENTITIES:,} drawing entities: export only one storey's walls"
    )
