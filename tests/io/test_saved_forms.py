"""Files as people save them give the same result as clean ones."""

import codecs
import re

import pytest

import vrpb_or as vr

from samples import INSTANCES, ROUTES, SOLUTIONS, assert_same, edited, refusal, saved, small

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

FORMS = {
    "clean": lambda text: text,
    "utf-8-mark": lambda text: text.encode("utf-8-sig"),
    "utf-16-le": lambda text: codecs.BOM_UTF16_LE + text.encode("utf-16-le"),
    "utf-16-be": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "utf-16-le-unmarked": lambda text: text.encode("utf-16-le"),
    "utf-16-be-unmarked": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "windows-1252": lambda text: text.encode("cp1252"),
    "dos-850": lambda text: text.encode("cp850") + b"\x1a",
    "windows-line-ends": lambda text: text.replace("\n", "\r\n"),
    "old-mac-line-ends": lambda text: text.replace("\n", "\r"),
    "upper-case": lambda text: text.upper().replace('<?XML VERSION="1.0"?>', ""),
    "lower-case": str.lower,
    "stray-spaces": lambda text: " " + text.replace("\n", " \t\n  ").replace(",", " , "),
    "empty-rows": lambda text: "\n\n" + text.replace("\n", "\n\n \n"),
    "markdown-fence": lambda text: f"```text\n{text}```\n",
    "no-last-line-end": str.rstrip,
}


def continental(text, separator=";"):
    return text.replace(",", separator).replace(".", ",")


TABLE_FORMS = {
    "tabs": lambda text: text.replace(",", "\t"),
    "semicolons": lambda text: text.replace(",", ";"),
    "semicolons-decimal-commas": continental,
    "tabs-decimal-commas": lambda text: continental(text, "\t"),
    "quoted-decimal-commas": lambda text: re.sub(r"(-?\d+)\.(\d+)", r'"\1,\2"', text),
    "all-quoted": lambda text: re.sub(r"[^,\n]+", r'"\g<0>"', text),
    "excel-separator-line": lambda text: "sep=;\n" + continental(text),
    "title": lambda text: "Deliveries, week 12,,,\n2024\n,,,\n" + text,
    "rows-of-separators": lambda text: text.replace("\n", "\n,,,,,,\n"),
    "empty-first-column": lambda text: re.sub(r"(?m)^(?=.)", ",", text),
    "comments": lambda text: text.replace("\n", "\n# checked, twice\n", 2),
    "units": lambda text: text.replace("x,y", "X (km),Y [km]"),
    "row-of-dashes": lambda text: text.replace("\n", "\n,-,-,-,-\n", 1),
    "spaced-thousands": lambda text: text.replace("1200", "1\xa0200").encode("cp1252"),
    "typographic-minus": lambda text: text.replace("-2.5", "\u22122.5"),
}
VRPLIB_FORMS = {
    "no-eof": lambda text: edited(text, "EOF\n", ""),
    "keys-last": lambda text: edited(text, "CAPACITY : 1500\n", "").replace("EOF", "CAPACITY : 1500"),
    "bare-key-last": lambda text: edited(text, "VEHICLES : 2\n", "").replace("EOF", "VEHICLES 2"),
    "no-colons": lambda text: text.replace(" : ", " "),
    "tight-colons": lambda text: text.replace(" : ", ":").replace("_SECTION", "_SECTION:"),
    "tabs": lambda text: text.replace(" ", "\t"),
    "title": lambda text: "Our test case, week 12\n=====\n" + text,
    "no-depot-section": lambda text: edited(text, "DEPOT_SECTION\n1\n-1\n", ""),
    "no-closing-minus-one": lambda text: edited(text, "-1\nEOF", "EOF"),
    "nodes-out-of-order": lambda text: edited(text, "1 10 20\n2 13 24\n", "2 13 24\n1 10 20\n"),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("layout", INSTANCES)
def test_every_layout_in_every_form(tmp_path, layout, form):
    assert_same(vr.read(saved(tmp_path, FORMS[form](INSTANCES[layout]))), small())


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("layout", SOLUTIONS)
def test_every_solution_layout_in_every_form(tmp_path, layout, form):
    assert vr.read_solution(saved(tmp_path, FORMS[form](SOLUTIONS[layout])), small()) == ROUTES


@pytest.mark.parametrize("form", TABLE_FORMS)
@pytest.mark.parametrize("layout", ["typed-csv", "two-sided-csv"])
def test_tables(tmp_path, layout, form):
    assert_same(vr.read(saved(tmp_path, TABLE_FORMS[form](INSTANCES[layout]))), small())


@pytest.mark.parametrize("form", VRPLIB_FORMS)
@pytest.mark.parametrize("layout", ["nodes", "quantities"])
def test_vrplib(tmp_path, layout, form):
    assert_same(vr.read(saved(tmp_path, VRPLIB_FORMS[form](INSTANCES[layout]))), small())


@pytest.mark.parametrize("layout", ["two-sided-columns", "typed-columns"])
def test_columns_below_a_title(tmp_path, layout):
    assert_same(vr.read(saved(tmp_path, "Our test case\ntype id x y\n" + INSTANCES[layout])), small())


@pytest.mark.parametrize("layout", INSTANCES)
def test_the_extension_says_nothing(tmp_path, layout):
    instance = vr.read(saved(tmp_path, INSTANCES[layout], "week.12.xlsx"))
    assert_same(instance, small())
    assert instance.name == "week.12"


@pytest.mark.parametrize("separator", [";", "\t"])
@pytest.mark.parametrize(("text", "point", "comma"), [("1,550", 1550, 1.55), ("1.550", 1.55, 1550)])
def test_a_number_with_two_meanings_needs_the_option(tmp_path, separator, text, point, comma):
    path = saved(tmp_path, f"type;x;y;demand\n0;0;0;0\n1;{text};0;1\n".replace(";", separator))
    assert re.match("line 3: .*--decimal point or --decimal comma", refusal(vr.read, path, capacity=1))
    assert vr.read(path, capacity=1, decimal="point").coordinates[1, 0] == point
    assert vr.read(path, capacity=1, decimal="comma").coordinates[1, 0] == comma


def test_other_numbers_settle_the_decimal_mark(tmp_path):
    path = saved(tmp_path, "type;x;y;demand;Q\n0;0;0;0;1\n1;1,550;0,5;1\n")
    assert vr.read(path).coordinates[1].tolist() == [1.55, 0.5]
    path = saved(tmp_path, "type;x;y;demand;Q\n0;0;0;0;1\n1;1.550;0,5;1\n")
    assert "--decimal comma" in refusal(vr.read, path)
