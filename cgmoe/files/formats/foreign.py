"""Formats that people take for tables, and how to export a table from each."""

import re

from ..storage import File

_MAP_PROGRAM = "open it in QGIS or GPSBabel, and export its points as CSV"
_SPREADSHEET = "save it from the spreadsheet as .xlsx or CSV"
_PROGRAM = "export a table as CSV from the program that wrote it"
# What a file's first bytes match, the format's name, and the advice. The first match counts.
_FORMATS = (
    (rb"\xd0\xcf\x11\xe0", "an old or password-protected Excel file", "save it as .xlsx or CSV"),
    (rb"PK\x03\x04.{,99}opendocument\.spreadsheet", "an OpenDocument file (.ods)", _SPREADSHEET),
    (rb"PK\x03\x04.{26}[^\x00]{,99}\.kml", "a KMZ file", _MAP_PROGRAM),
    (rb"PK\x03\x04.{26}Index/", "a Numbers file", _SPREADSHEET),
    (rb"\s*<.*<kml\b|\s*<kml\b", "a KML file", _MAP_PROGRAM),
    (rb"\s*<.*<gpx\b|\s*<gpx\b", "a GPX file", _MAP_PROGRAM),
    (rb"\s*<.*(office:spreadsheet|office:document)", "a spreadsheet saved as XML", _SPREADSHEET),
    (rb"\s*<(!doctype html|html\b|table\b)", "a web page", "download the file itself, as CSV"),
    (rb"\s*<(\?xml|\w[^<>]*>\s*<)", "an XML file", _PROGRAM),
    (rb"SQLite format 3\x00", "an SQLite database", _PROGRAM),
    (rb"PAR1[\x00-\x1f]", "a Parquet file", "read it with pandas, and save it with to_csv"),
    (rb"\x93NUMPY|PK\x03\x04.{26}\w+\.npy", "a NumPy file", "save a table with numpy.savetxt"),
    (rb"MATLAB \d\.\d MAT-file", "a MATLAB file", "save a table with writetable"),
    (rb"\x89HDF\r\n", "an HDF5 file", _PROGRAM),
    (rb"%PDF-", "a PDF file", _PROGRAM),
    (rb"\xd4\xc3\xb2\xa1|\n\r\r\n.{4}M<\+", "a packet capture", "export it as CSV from Wireshark"),
    (rb"version https://git-lfs", "a Git LFS pointer", "fetch the file itself with git lfs pull"),
)


def refuse(file: File) -> None:
    """Raise an error that names the file's format, if it is one of these."""
    start = file.data[:2000]
    if start.startswith((b"\xff\xfe", b"\xfe\xff")):
        start = start.decode("utf-16", "replace").encode(errors="replace")
    start = start.removeprefix(b"\xef\xbb\xbf")
    for pattern, name, advice in _FORMATS:
        if re.match(pattern, start, re.DOTALL | re.IGNORECASE):
            raise file.error(f"{name}, which cannot be read as a table: {advice}")
