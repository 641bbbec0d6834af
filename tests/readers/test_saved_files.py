"""The same data as different programs save it, whole or damaged."""

import bz2
import contextlib
import datetime
import gzip
import io
import lzma
import math
import re
import zipfile

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from algorithms.tsp.readers import read_instance
from pram_sim import InputError, LimitError, files

X = math.inf
EXPECTED = [[X, 3, 4], [3, X, 5], [4, 5, X]]
ROWS = [[None, "A", "B", "C"], ["A", 0, 3, 4], ["B", 3, 0, 5], ["C", 4, 5, 0]]
TEXTS = {
    "matrix": ",Омск,Тверь,Уфа\nОмск,0,3,4\nТверь,3,0,5\nУфа,4,5,0\n",
    "triangle": "3\n0\n3 0\n4 5 0\n",
    "places": "name;x;y\nОмск;0;0\nТверь;3,0;0\nУфа;0;4\n",
    "arcs": "from,to,distance\nA,B,3\nA,C,4\nB,C,5\n",
    "code": "d = [[0, 3, 4],  # Уфа\n[3, 0, 5],\n[4, 5, 0]]\n",
    "json": '{"names": ["Омск", "Тверь", "Уфа"], "km": [[0, 3, 4], [3, 0, 5], [4, 5, 0]]}',
    "latex": "\\begin{matrix}\n0&3&4\\\\\n3&0&5\\\\\n4&5&0\\end{matrix}",
    "points": "NAME: Уфа\nTYPE: TSP\nDIMENSION: 3\nEDGE_WEIGHT_TYPE: EUC_2D\n"
    "NODE_COORD_SECTION\n1 0 0\n2 3 0\n3 0 4\nEOF\n",
    "weights": "DIMENSION: 3\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: UPPER_ROW\n"
    "EDGE_WEIGHT_SECTION\n3 4\n5\nDISPLAY_DATA_SECTION\n1 0 0\n2 3 0\n3 0 4\n",
}


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def repacked(data, change):
    """The workbook with the XML of its sheets changed."""
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(stream, "w") as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if "sheets/" in name else old.read(name))
    return stream.getvalue()


def npy(array):
    np.save(stream := io.BytesIO(), array)
    return stream.getvalue()


@pytest.mark.parametrize("kind", TEXTS)
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1251"]
)
def test_encodings_line_ends_and_gzip_change_nothing(read, kind, encoding):
    clean = read(TEXTS[kind])
    for end, pack in (("\n", gzip.compress), ("\r\n", bytes), ("\r", bytes)):
        instance = read(pack(TEXTS[kind].replace("\n", end).encode(encoding)))
        assert instance.distances.tolist() == EXPECTED
        assert (instance.name, instance.city_names) == (clean.name, clean.city_names)


@pytest.mark.parametrize(
    ("names", "code_page"),
    [(("Köln", "São Tomé"), "Windows-1252"), (("А", "Орёл"), "Windows-1251")],
)
def test_code_page_is_guessed_and_told(read, names, code_page):
    instance = read("{},0,1\n{},2,0".format(*names).encode(code_page))
    assert instance.city_names == names
    assert code_page in instance.warnings[0]


@pytest.mark.parametrize(("suffix", "module"), [("gz", gzip), ("xz", lzma), ("bz2", bz2)])
def test_packed_file_keeps_its_name(tmp_path, suffix, module):
    (path := tmp_path / f"roads.csv.{suffix}").write_bytes(module.compress(b"0,3,4\n3,0,5\n4,5,0"))
    instance = read_instance(path)
    assert (instance.name, instance.distances.tolist()) == ("roads", EXPECTED)


def test_standard_input(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(TEXTS["places"].encode("utf-16"))))
    assert read_instance("-").distances.tolist() == EXPECTED


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (gzip.compress(b"0,1\n2,0", mtime=0)[:-5], "gzip file is damaged"),
        (lzma.compress(b"0,1\n2,0", preset=0)[:-5], "xz file is damaged"),
        (bz2.compress(b"0,1\n2,0")[:20] + bytes(20), "bzip2 file is damaged"),
        ("Омск\nУфа".encode() + b"\xff", "line 2: not valid UTF-8"),
        ("0,1\n2,0".encode("utf-16")[:-1], "line 2: not valid UTF-16"),
        (b"0,1\n2,0" + b"\0" * 8, "line 2: a zero byte"),
    ],
)
def test_damaged_text_is_refused(tmp_path, data, message):
    (tmp_path / "file").write_bytes(data)
    with pytest.raises(InputError, match=message):
        read_instance(tmp_path / "file")


@pytest.mark.parametrize("name", ["absent.csv", ".", "a\0b"])
def test_unreadable_path(tmp_path, name):
    with pytest.raises(InputError, match="cannot read"):
        read_instance(tmp_path / name)


@pytest.mark.parametrize(
    "data",
    [pack(b" " * 9000) for pack in (bytes, gzip.compress, lzma.compress, bz2.compress)]
    + [workbook(Only=ROWS)],
    ids=range(5),
)
def test_size_limit_holds_after_unpacking(read, monkeypatch, data):
    monkeypatch.setattr(files, "MAX_FILE_BYTES", 8000)
    with pytest.raises(LimitError, match="limit of 8,000 bytes"):
        read(data)


def test_workbook_with_a_title_a_margin_and_notes(read):
    rows = [["Roads"], [], *([None, *row] for row in ROWS)]
    instance = read(workbook(Notes=[["Made by us"]], Roads=rows))
    assert (instance.distances.tolist(), instance.city_names) == (EXPECTED, ("A", "B", "C"))


def test_choice_of_sheet(read):
    data = workbook(Summer=ROWS, Winter=[[0, 1.125], ["2.5", 0]])
    assert read(data, sheet="winter").distances.tolist() == [[X, 1.125], [2.5, X]]
    with pytest.raises(InputError, match=r"'Summer', 'Winter'.*--sheet"):
        read(data)
    with pytest.raises(InputError, match="Did you mean 'Winter'"):
        read(data, sheet="Wintre")
    with pytest.raises(InputError, match="not an xlsx workbook"):
        read(TEXTS["matrix"], sheet="Winter")


def test_formula_needs_its_saved_result(read):
    data = workbook(Only=[[0, "=3+4"], [2, 0]])
    with pytest.raises(InputError, match="cell B1: the formula has no saved result"):
        read(data, empty_is_missing=True)
    saved = repacked(data, lambda xml: xml.replace(b"</f>", b"</f><v>7</v>"))
    assert read(saved).distances.tolist() == [[X, 7], [2, X]]


def test_formula_that_was_never_computed_is_not_zero(read):
    def saved(rows, *results):
        left = iter(results)
        return repacked(
            workbook(Only=rows),
            lambda xml: re.sub(b"</f>", lambda _: b"</f><v>%d</v>" % next(left), xml),
        )

    with pytest.raises(InputError, match="cell B1: the formula was never computed"):
        read(saved([[0, "=3+4"], [2, 0]], 0))
    assert "cell B1" in read(saved([[0, "=A1"], ["=2", 0]], 0, 2)).warnings[0]
    assert read(saved([["=0", 7], [2, "=0"]], 0, 0)).warnings == ()  # the diagonal is not used


@pytest.mark.parametrize(
    ("back", "unit", "distances"),
    [
        (datetime.timedelta(hours=26), "minutes", [90, 1560]),
        (datetime.time(0, 1, 5), "seconds", [5400, 65]),
    ],
)
def test_durations_are_read_and_their_unit_told(read, back, unit, distances):
    instance = read(workbook(Only=[[0, datetime.time(1, 30)], [back, 0]]))
    assert instance.distances[[0, 1], [1, 0]].tolist() == distances
    assert f"read in {unit}" in instance.warnings[0]


def test_sheet_that_misstates_its_size_is_read_whole(read):
    data = repacked(workbook(Only=ROWS), lambda xml: xml.replace(b"A1:D4", b"A1:C3"))
    assert read(data).distances.tolist() == EXPECTED


@pytest.mark.parametrize("cell", [datetime.date(2024, 5, 1), True, "#DIV/0!", None, "1,5"])
def test_wrong_cell_of_a_workbook_is_named(read, cell):
    with pytest.raises(InputError, match="sheet 'Only', cell C2"):
        read(workbook(Only=[[0, 1.125, 2], [3, 0, cell], [5, 6, 0]]))


def test_npy(read):
    assert read(npy(np.array(EXPECTED, dtype=">f4"))).distances.tolist() == EXPECTED
    with pytest.raises(InputError, match="pickled objects"):
        read(npy(np.array(EXPECTED, dtype=object)))
    with pytest.raises(InputError, match="cut short"):
        read(npy(np.eye(3)).replace(b"(3, 3), }      ", b"(4000, 4000), }"))


def test_other_containers_are_refused_by_name(read):
    np.savez(stream := io.BytesIO(), np.eye(2))
    with pytest.raises(InputError, match="not an xlsx workbook"):
        read(stream.getvalue())
    with pytest.raises(InputError, match="an xls"):
        read(b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1")


PIECES = [
    *'0159,;.\t \n"-#|[]{&:eM∞\0²',
    "",
    "nan",
    "1e999",
    "9" * 30,
    "EOF",
    "x",
    "\n\n",
    "_SECTION",
]


@st.composite
def damage(draw):
    edit = st.tuples(
        st.integers(0, 10**6),
        st.sampled_from([0, 1, 1, 3, 12, 10**6]),
        st.sampled_from(PIECES).map(str.encode) | st.binary(max_size=2),
    )
    edits = draw(st.lists(edit, min_size=1, max_size=4))

    def apply(data):
        for position, cut, piece in edits:
            at = position % (len(data) + 1)
            data = data[:at] + piece + data[at + cut :]
        return data

    return apply


WHOLE = [text.encode() for text in TEXTS.values()]
WHOLE += [gzip.compress(WHOLE[0], mtime=0), TEXTS["matrix"].encode("utf-16"), npy(np.eye(3))]


@settings(max_examples=300)
@given(st.sampled_from(WHOLE), damage(), st.booleans())
def test_damaged_file_is_read_or_refused(read, data, change, empty_is_missing):
    try:
        instance = read(change(data), empty_is_missing=empty_is_missing)
    except InputError as error:
        assert "input.dat" in str(error)
    else:
        assert not np.isnan(instance.distances).any()


@given(damage(), st.booleans())
def test_damaged_workbook_is_read_or_refused(read, change, inside):
    data = workbook(Only=ROWS)
    with contextlib.suppress(InputError):
        assert read(repacked(data, change) if inside else change(data)).cities <= 4
