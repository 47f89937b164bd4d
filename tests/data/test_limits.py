"""Small files that stand for huge ones are refused, in a process whose memory and CPU time are capped."""

import gzip
import io
import json
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest
import written_formats as written

from afpbench.data.text.containers import read_bytes
from afpbench.data.text.errors import DamagedFile

READER = """
import json, resource, sys
from pathlib import Path
from afpbench import InputError
from afpbench.data.formats.catalogue import NetworkFile, read_networks
from afpbench.data.text import limits
limits.RATIO_CHECKED_FROM_BYTES = 2**21
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
resource.setrlimit(resource.RLIMIT_DATA, (3 << 30, 3 << 30))
messages = {}
for name in sys.argv[1:]:
    try:
        read_networks(NetworkFile(path=Path(name), columns=(1, 2) if name == "wide.xlsx" else ()))
    except InputError as error:
        messages[name] = str(error)
print(json.dumps(messages))
"""


def zipped(name, members):
    with zipfile.ZipFile(name, "w", zipfile.ZIP_DEFLATED) as archive:
        for member, content in members.items():
            archive.writestr(member, content)


def workbook_with(name, rows):
    with zipfile.ZipFile(written.workbook([("a", "b")], name)) as archive:
        members = {member: archive.read(member) for member in archive.namelist()}
    sheet = f'<worksheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"><sheetData>{rows}'
    zipped(name, members | {"xl/worksheets/sheet1.xml": f"{sheet}</sheetData></worksheet>"})


def write_files():
    import pyarrow.parquet

    workbook_with("packed.xlsx", " " * 4_000_000)
    workbook_with("far.xlsx", '<row r="999999999999"><c r="A999999999999"><v>1</v></c></row>')
    workbook_with(
        "wide.xlsx", "".join(f'<row><c><v>7</v></c><c><v>8</v></c><c r="XFD{r}"/></row>' for r in range(1, 900))
    )
    for name, rows, value in (("rows.parquet", 2_000_000, "a"), ("cells.parquet", 100_000, "a" * 500_000)):
        column = pyarrow.DictionaryArray.from_arrays(np.zeros(rows, np.int8), [value])
        pyarrow.parquet.write_table(pyarrow.table({"from": column, "to": column}), name)
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(header, {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**6)})
    zipped("shape.npz", {"vectors.npy": header.getvalue()})
    zipped("packed.npz", {"vectors.npy": bytes(4_000_000)})
    entities = "".join(f'<!ENTITY e{i + 1} "{f"&e{i};" * 10}">' for i in range(12))
    written.text("entities.graphml", f'<!DOCTYPE g [<!ENTITY e0 "x">{entities}]><graphml>&e12;</graphml>')
    written.text("deep.graphml", "<graphml>" + "<graph>" * 100_000)
    written.text("deep.cx", '[{"nodes":' + "[" * 100_000)
    Path("packed.cx").write_bytes(gzip.compress(b'[{"nodes":[' + b" " * 4_000_000, 6))
    written.text("size.mtx", "%%MatrixMarket matrix coordinate real general\n2 2 99999999999999\n1 2 1\n")
    written.text("size.genes.txt", "a\nb\n")
    written.text("lists.tsv", "\t".join("|".join(f"{side}{i}" for i in range(30_000)) for side in "ab"))
    written.text("columns.csv", "1," * 300_000)
    written.text("brackets.txt", "a b {'weight': 1}\na b {'w': " + "([" * 100_000 + "}\n")


EXPECTED = {
    "packed.xlsx": "unpacks to more than",
    "far.xlsx": "a row beyond",
    "wide.xlsx": "unpacks to more than",
    "rows.parquet": "unpacks to more than",
    "cells.parquet": "unpacks to more than",
    "shape.npz": "not a whole NumPy file",
    "packed.npz": "unpacks to more than",
    "entities.graphml": "XML entities",
    "deep.graphml": "not whole XML",
    "deep.cx": "not a whole JSON",
    "packed.cx": "unpacks to more than",
    "size.mtx": "declares 99,999,999,999,999 entries",
    "lists.tsv": "limit of 20,000,000 pairs",
    "columns.csv": "limit of 200,000 columns",
    "brackets.txt": "not two genes and a dictionary",
}


@pytest.mark.skipif(sys.platform != "linux", reason="sets Linux's resource limits")
def test_the_limits_hold_for_every_container():
    write_files()
    finished = subprocess.run([sys.executable, "-c", READER, *EXPECTED], capture_output=True, text=True)
    assert finished.returncode == 0, finished.stderr
    messages = json.loads(finished.stdout)
    assert {name: messages.get(name) for name, cause in EXPECTED.items() if cause not in messages.get(name, "")} == {}


def test_a_gzip_file_that_is_cut_or_changed_anywhere_is_refused_or_read_whole():
    content = b"".join(b"gene%d\tgene%d\n" % (number, number * 7) for number in range(60))
    whole, path = gzip.compress(content, mtime=0), Path("edges.gz")
    places, refused = range(2, len(whole)), 0
    changed = [whole[:at] + bytes([whole[at] ^ 0x10]) + whole[at + 1 :] for at in places]
    for data in [*changed, *(whole[:at] for at in places)]:
        path.write_bytes(data)
        try:
            assert b"".join(read_bytes(path)) == content
        except DamagedFile:
            refused += 1
    # Only the header's time and system, and the padding of the last byte, carry no content.
    assert refused >= 2 * len(places) - 7
    path.write_bytes(whole * 2)
    assert b"".join(read_bytes(path)) == content * 2
