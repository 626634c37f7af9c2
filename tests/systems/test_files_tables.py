"""DH tables as spreadsheets save them give the clean table's numbers, or a message that names the doubt."""

import datetime
import math

import openpyxl
import pytest

from homotopy.errors import InputError
from systems.files import load

CLEAN = "type,a,alpha,d,theta\nR,0.8,90,-1.47,\nP,1250.5,-45,,30\nC,3,22.5,,\nR,2,0,0,\n"
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")
ROWS = [
    {"type": "R", "a": 0.8, "alpha": 90, "d": -1.47},
    {"type": "P", "a": 1250.5, "alpha": -45, "theta": 30},
    {"type": "C", "a": 3, "alpha": 22.5},
    {"type": "R", "a": 2, "alpha": 0, "d": 0},
]
HEADER = ["type", "a", "alpha", "d", "theta"]


def headed(header):
    return CLEAN.replace("type,a,alpha,d,theta", header)


def read(tmp_path, content):
    path = tmp_path / "table.csv"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return load(path)


SAVED = {
    "clean": CLEAN,
    "semicolons": "sep=;\n" + SEMICOLONS,
    "grouped digits": SEMICOLONS.replace("1250,5", "1.250,5"),
    "quoted decimal commas": CLEAN.replace("0.8", '"0,8"'),
    "unicode text": SEMICOLONS.replace(";", "\t").replace("\n", "\r\n").encode("utf-16"),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "western": CLEAN.replace("90", "90°").encode("cp1252"),
    "greek": headed("type,a,α,d,θ").encode("cp1253"),
    "title and gaps": "Gripper, rev. 3\n,,,,\n\n" + CLEAN.replace("\nC", "\n,,,,\nC") + "\nAll lengths in mm,,,,\n",
    "indented": "".join(f",{line}\n" for line in CLEAN.splitlines()),
    "headings with units": headed("Joint type,a [mm],Alpha (deg),d / mm,θ°"),
    "headings in words": headed("Joint,Link length,Twist angle α,Link offset d,Joint angle"),
    "subscripts": headed(r"TYPE,a_i,$\alpha_{i}$,dᵢ,theta_i"),
    "row of units": CLEAN.replace("theta\n", "theta\n,mm,deg,mm,deg\n"),
    "pi": CLEAN.replace("90", "pi/2").replace("-45", "−π/4"),
    "units in cells": CLEAN.replace("0.8", "0.8 mm").replace("30", "30 deg"),
    "radians": headed("type,a,alpha (rad),d,theta")
    .replace("90", "pi/2")
    .replace("-45", "-0.785398163397448")
    .replace("22.5", "22.5°"),
    "variables for types": "i,a,alpha,d,theta\n1,0.8,90,-1.47,θ1\n2,1250.5,-45,d2,30\n3,3,22.5,d_3,q3\n4,2,0,0,θ₄\n",
    "aligned": "type  a      alpha d     theta\nR 0.8 90 -1.47 -\nP 1250.5 -45 * 30\n C 3 22.5 - -\nR 2 0 0\n",
    "markdown": "".join(
        f"| {line.replace(',', ' | ')} |\n" for line in CLEAN.replace("\nR,0.8", "\n---,---\nR,0.8").split()
    ),
    "harmless title": "Standard gripper with 4 degrees of freedom and a 30° bend, last modified by Craig\n" + CLEAN,
    "title that the headings settle": "Twists in degrees, not radians\n" + headed("type,a,alpha (deg),d,theta (deg)"),
    "header on each page": "i,type,a,alpha,d,theta\n1,R,0.8,90,-1.47,\n2,P,1250.5,-45,,30\n"
    "i,type,a,alpha,d,theta\n3,C,3,22.5,,\n4,R,2,0,0,\n",
    "header in words and in symbols": "Type,Link length,Twist,Link offset\n" + CLEAN,
    "notes": headed("type,a,alpha,d,theta,notes").replace("30", "30,the slide"),
}


@pytest.mark.parametrize("form", SAVED)
def test_saved_forms(tmp_path, form):
    mechanism = read(tmp_path, SAVED[form])
    assert mechanism.to_dict()["loop"] == ROWS
    assert (mechanism.name, mechanism.inputs) == ("table", ("j1",))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("alpha", "alpah"), "line 1: unknown column 'alpah'; did you mean 'alpha'"),
        (headed("type,a,?,d,?"), "Greek letter was lost"),
        (headed("type,a,a,d,theta"), "both stand for a"),
        (headed("type,a (mm),alpha,d (m),theta"), "both mm and m"),
        (headed("type,a (deg),alpha,d,theta"), "column a holds lengths"),
        (CLEAN.replace("0.8", "0,8"), "line 2: 6 cells under 5 headings"),
        (CLEAN.replace("0.8", ""), "line 2: column a is empty"),
        (CLEAN.replace("-1.47", "(1.47)"), "line 2, column d: .*accounting"),
        (CLEAN.replace("1250.5", '"1,250"'), "line 3, column a: '1,250' could be 1.250 or 1250"),
        (SEMICOLONS.replace("1250,5", "1.250"), "line 3, column a: '1.250' could be 1.250 or 1250"),
        ("type,a,alpha,d\nR,1,1.5708,0\nR,1,0,0\n", "line 2, column alpha: 1.5708 could be degrees or radians"),
        ("type,a,alpha,d\nR,1,pi/2,0\nR,1,1,0\n", "line 3, column alpha: 1 could be degrees or radians"),
        ("i,a,alpha,d\n1,1,0,0\n3,1,0,0\n", "line 3: joint 3 follows joint 1"),
        ("type,a,d\nR,1,0\nR,1,0\n", "needs alpha"),
        ("a,alpha,d\n1,0,0\n#REF!,0,0\n2,0,0\n", "line 3, column a: in '#REF!'"),
        ("a,alpha,d\n1,0,0\n#N/A,0,0\n2,0,0\n", "line 3: column a holds '#N/A'"),
        (CLEAN + "R\n", "line 6: column a is empty"),
        (CLEAN + "R;1;0;0\n", "line 6: unknown joint type"),
        (headed("type,r,alpha,d,theta"), "unknown column 'r'; did you mean 'a'.*Khalil"),
        (headed("type,r_i (mm),alpha,d,theta"), "did you mean 'a'"),
        (headed("type,a,alpha,S,theta"), "did you mean 'd'"),
        (CLEAN + "\nSecond design\n" + CLEAN, "line 7: a second table starts here"),
        (CLEAN + CLEAN, "line 6: a second table"),
        (CLEAN + "a,alpha,d\n1,0,0\n", "line 6: a second table"),
        ("a,alpha,d\n1,0,0\n1,0,0\n" + CLEAN, "line 4: a second table"),
        (CLEAN + "Second design\nR,1,0,0\n", "line 6: 'Second design' stands between the rows"),
        ("R,1,0,0\n" + CLEAN, "line 1: a row of numbers stands above the header"),
        ("Modified gripper\n" + CLEAN, "line 1: 'Modified gripper' leaves the convention in doubt"),
        ("Not the modified DH convention\n" + CLEAN, "leaves the convention in doubt"),
        ("Non-standard DH\n" + CLEAN, "leaves the convention in doubt"),
        ("Standard DH\n" + CLEAN + "Modified DH\n", "line 1: .* says standard DH, but line 7 says modified"),
        ("Standard DH\n" + headed("type,a(i-1),alpha(i-1),d,theta"), "says standard DH, but the headings"),
        ("Twists in radians\n" + CLEAN, "line 1: .* whether column alpha is in degrees or radians"),
        ("alpha in degrees; theta in radians\n" + CLEAN, "whether column alpha is in degrees or radians"),
        ("Angles in radians\n" + headed("type,a,alpha (deg),d,theta"), "says rad, but column alpha is headed deg"),
        ("Angles in radians\n" + CLEAN, "line 3, column alpha: 90 radians is more than a turn"),
        ("Lengths in mm\n" + headed("type,a (m),alpha,d,theta"), "both m and mm"),
        ("a in mm and d in m\n" + CLEAN, "line 1: .*both mm and m"),
        ("a,alpha,d,theta\n1,0,0,θ1\n1,0,0,θ2\n1,0,0,0\n", "line 4: this row has no variable"),
        (CLEAN.partition("\n")[2], "no header row"),
        (b"PK\x03\x04 cut short", "not a readable xlsx"),
        (b"\xd0\xcf\x11\xe0\0\0", "save it as plain xlsx"),
    ],
)
def test_doubts_are_named(tmp_path, content, message):
    with pytest.raises(InputError, match=f"table.csv: .*{message}"):
        read(tmp_path, content)


@pytest.mark.parametrize(
    ("layout", "twist"),
    [
        ("All angles in radians\n{}", math.degrees(1.5)),
        ("# Units: m, rad\n{}", math.degrees(1.5)),
        ("Rig 4 (mm, rad)\n{}", math.degrees(1.5)),
        ("{}\nAngles are in radians.\n", math.degrees(1.5)),
        ("Lengths in mm, angles in degrees\n{}", 1.5),
    ],
)
def test_a_title_or_a_footnote_gives_the_unit_of_angles(tmp_path, layout, twist):
    mechanism = read(tmp_path, layout.format("a,alpha,d\n1,1.5,0\n1,30°,0\n"))
    assert [row["alpha"] for row in mechanism.to_dict()["loop"]] == pytest.approx([twist, 30])


def workbook(tmp_path, **sheets):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "table.xlsx")
    return tmp_path / "table.xlsx"


def test_a_workbook(tmp_path):
    rows = [["Gripper"], [], HEADER, ["R", "0,8", "=PI()/2", -1.47], [], ["P", 1250.5, "−45°", None, 30]]
    rows += [["C", "=6/2", f"{math.pi / 8} rad"], ["R", 2, 0, 0]]
    assert load(workbook(tmp_path, DH=rows)).to_dict()["loop"] == ROWS


@pytest.mark.parametrize(("cell", "message"), [(datetime.date(2024, 5, 1), "into a date"), ("=B3*2", "no saved value")])
def test_cells_without_a_number(tmp_path, cell, message):
    with pytest.raises(InputError, match=f"sheet 'DH', row 2, column a: .*{message}"):
        load(workbook(tmp_path, DH=[HEADER, ["R", cell, 0, 0], ["R", 1, 0, 0]]))


def test_the_name_of_a_sheet_is_a_title(tmp_path):
    rows = [HEADER, ["R", 1, 0, 0], ["R", 1, 0, 0]]
    assert load(workbook(tmp_path, Modified_DH=rows)).to_dict()["convention"] == "modified"


def test_two_tables_in_one_workbook(tmp_path):
    rows = [HEADER, ["R", 1, 0, 0], ["R", 1, 0, 0]]
    with pytest.raises(InputError, match="sheets 'old' and 'new' each hold"):
        load(workbook(tmp_path, old=rows, new=rows))
