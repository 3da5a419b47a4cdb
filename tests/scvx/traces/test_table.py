"""CSV as people save it gives the clean file's numbers, or an error with the place."""

import random

import pytest

from scvx.errors import ProblemError
from scvx.traces.clock import TimeChoice
from scvx.traces.table import read_trace

CLEAN = "t,x,r[0],r[1]\n0,1.5,1,2\n0.5,-0.25,3,4\n2,1250,5,6\n"
SIGNALS = {"t": [[0], [0.5], [2]], "x": [[1.5], [-0.25], [1250]], "r": [[1, 2], [3, 4], [5, 6]]}
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def read(tmp_path):
    def read(content, names=("t", "x"), **options):
        data = content if isinstance(content, bytes) else content.encode()
        (tmp_path / "log.csv").write_bytes(data)
        return read_trace(tmp_path / "log.csv", names, **options)

    return read


def with_remarks(*remarks):
    return "".join(f"{a},{b}\n" for a, b in zip(CLEAN.split(), ("note", *remarks), strict=True))


def with_times(title, *times):
    rows = zip((title, *times), CLEAN.split(), strict=True)
    return "".join(f"{time},{row.partition(',')[2]}\n" for time, row in rows)


FORMS = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    "code page": with_remarks("été", "5 °C", "€").encode("cp1252"),
    "decimal commas": GERMAN,
    "semicolons and points": CLEAN.replace(",", ";"),
    "separator line": "sep=;\n" + GERMAN,
    "tabs": CLEAN.replace(",", "\t"),
    "tabs and decimal commas": GERMAN.replace(";", "\t"),
    "quoted decimal commas": '"' + GERMAN.replace(";", '","').replace("\n", '"\n"')[:-1],
    "aligned by spaces": CLEAN.replace(",", "   ").replace("\n", " \n  "),
    "NumPy's header": "# " + CLEAN.replace(",", " "),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "no last line feed": CLEAN.strip(),
    "title": "Flight 7 of x, with t and r\n\n" + CLEAN,
    "title with a quote": '"Gusty; day 2\n' + GERMAN,
    "settings above": "rate,100\nx,5\nvehicle,quad\n,,,\n" + CLEAN,
    "comments": "# t, x, r\n" + CLEAN.replace("\n", "\n# x, in m\n#9,9,9,9\n#\n"),
    "blank rows": "\n" + CLEAN.replace("\n", "\n\n , ,,\n"),
    "spaces": CLEAN.replace(",", " , ").replace("\n", "\xa0\n"),
    "trailing commas": CLEAN.replace("\n", ",,\n"),
    "an index column": "".join(f"{at or ''},{row}\n" for at, row in enumerate(CLEAN.split())),
    "labels with #": "".join(f"#{at},{row}\n" for at, row in enumerate(CLEAN.split())),
    "remarks": with_remarks('"a, ""b""\nc"', "", "NaN"),
    "a remark left out": with_remarks("a", "", "b").replace(",\n", "\n"),
    "elements in another order": "r[1],x,t,r[0]\n2,1.5,0,1\n4,-0.25,0.5,3\n6,1250,2,5\n",
    "Unicode minus": CLEAN.replace("-", "−"),
    "thousands": CLEAN.replace("1250", '"1,250"'),
    "German thousands": GERMAN.replace("1250", "1.250,0"),
    "French thousands": GERMAN.replace("1250", "1\u202f250"),
    "Time": with_times("Time", 0, 0.5, 2),
    "time in ms": with_times("time (ms)", 0, 500, 2000),
    "time of day": with_times("time", "9:59:59", "09:59:59.5", "10:00:01"),
    "slashes": with_times("time", *(f"2024/03/01/10:00:{s}" for s in ("00", "00.500000", "02"))),
    "day first": with_times(
        "t", "31/12/2024 23:59:59", "31/12/2024 23:59:59.5", "1/1/2025 0:00:01"
    ),
    "month first": with_times(
        "t", "12/31/24 11:59:59 PM", "12/31/24 11:59:59.5 PM", "1/1/25 12:00:01 AM"
    ),
    "either order": with_times("t", *(f"01/03/2024 10:00:{s}" for s in ("00", "00.5", "02"))),
    "dots": with_times("t", "01.03.2024 23:59:59", "01.03.2024 23:59:59.5", "02.03.2024 00:00:01"),
    "a header by spaces": "# t x r[0] r[1]\n" + CLEAN.partition("\n")[2],
    "a header by spaces, and padded cells": "# t x r[0] r[1]\n" + CLEAN[14:].replace(",", ", "),
    "a header by commas": "# t, x, r[0], r[1]\n" + GERMAN[14:],
    "a header by commas over spaces": "% t,x,r[0],r[1]\n" + CLEAN[14:].replace(",", " "),
    "a header with a unit": "# t (s) x r[0] r[1]\n" + CLEAN[14:],
    "a padded header": "Log,,,\n# t x r[0] r[1],,,\n" + CLEAN[14:].replace("\n", ",\n"),
    "a fence": f"```csv\n{CLEAN}```\n",
    "dates": with_times(
        "t", "2024-12-31T23:59:59Z", "2024-12-31T23:59:59.5Z", "2025-01-01 01:00:01+01"
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_signals(read, form):
    recording = read(FORMS[form], ("r", "t", "x"))
    assert {name: values.tolist() for name, values in recording.signals.items()} == SIGNALS
    assert not recording.notes


@pytest.mark.parametrize(
    "name, page", [("höhe", "cp1252"), ("höhe", "cp850"), ("θ", "cp1253"), ("высота", "cp1251")]
)
def test_the_formulas_names_choose_the_code_page(read, name, page):
    assert read(f"t,{name}\n0,7\n".encode(page), [name]).signals[name].tolist() == [[7]]


@pytest.mark.parametrize(
    "content, values",
    [
        ("x\n1,5\n2\n\n", [1.5, 2]),
        ("Log of x\nx\n1\n2", [1, 2]),
        ("x\r\r\n1\r\r\n2\r\r\n", [1, 2]),
        ("x\n\n1\n\n", [1]),
        ("t;x\n0;1,250\n1;2,500\n", [1.25, 2.5]),
        ("t;x\n0.5;1.250\n1;2.500\n", [1.25, 2.5]),
        ("t,x\n0,TRUE\n1,false\n2,inf", [1, 0, float("inf")]),
        ("```\nx\n1\n2\n```\n", [1, 2]),
        ("x (m),x\n1,2\n", [2]),
        ("t,X,x,y,y\n0,1,2,,\n", [2]),
    ],
)
def test_small_cases(read, content, values):
    assert read(content, ["x"]).signals["x"].ravel().tolist() == values


@pytest.mark.parametrize(
    "content, message",
    [
        ("title\n\nt,x\n0,1\n\n1,\n", "row 6, column 2: x is missing at sample 1"),
        ("t,x\n0,1\n1,NaN\n", "row 3, column 2: x is missing at sample 1"),
        ("t,x\n0,1\n1\n", "row 3, column 2: x is missing"),
        ("x,t\n1,0\n#N/A,1\n", "row 3, column 1: x is missing"),
        ("x,t\n#DIV/0!,0\n1,1\n", "row 2, column 1: x is '#DIV/0!'"),
        ("x\n1\n\n2\n", "row 3, column 1: x is missing"),
        ("x,y\n1,1\n,\n2,2\n", "row 3, column 1: x is missing"),
        ('t,n,x\n0,"a\nb",1\n1,c,high\n', "row 4, column 3: x is 'high' at sample 1"),
        ("t,x\ns,m\n0,1\n", "row 2, column 2: .* units"),
        ("t,x\n0,1\nt,x\n1,2\n", "row 3, column 2: x is 'x'"),
        ("t,x\n0,\nt,x\n1,2\n", "row 2, column 2: x is missing"),
        ("t,x\n0,1,5\n", "row 2: it has 3 cells, and the header 2"),
        ("t,x,y\n0,1,2\n1,2\n", "row 3: it has 2 cells, and the header 3"),
        ('t,x,n\n0,1,"oops\n1,-5,b\n', "row 2: a quote is never closed"),
        ("t;x\n0;1,5\n1;2.5\n", "row 3, column 2: .* decimal mark is ','"),
        ("t;x\n0;1.250\n", "--decimal"),
        ("t;x\n0,5;1.250\n", "--decimal"),
        ("t\tx\n0\t1,250\n", "--decimal"),
        ("t,x,x\n0,1,2\n", "columns 2 and 3 are both 'x'"),
        ("Log of x\nt,X\n0,1\n", "row 2: there is no column 'x'. Did you mean 'X'"),
        ("t,y\n# x later\n0,1\n", "there is no column 'x'"),
        ("t,x[1]\n0,1\n", r"no 'x\[0\]'"),
        ("t,x (deg)\n0,1\n", "degrees"),
        ("t,x\n", "no samples"),
        ("0,1\n1,2\n", "a row that names the columns"),
        ("", "a row that names the columns"),
        (b"PK\3\4", "workbook"),
    ],
)
def test_a_fault_is_named_with_its_place(read, content, message):
    with pytest.raises(ProblemError, match=message):
        read(content, ["x"])


@pytest.mark.parametrize("decimal, value", [("point", 1.25), ("comma", 1250)])
def test_the_decimal_mark_can_be_given(read, decimal, value):
    assert read("t;x\n0;1.250\n", decimal=decimal).signals["x"].item() == value


@pytest.mark.parametrize(
    "content",
    [
        "t,x\n0,1\n0,2\n",
        "t,x\n0,1\n1,2\n0.5,3\n",
        "t,x\n1.7E+18,1\n1.7E+18,2\n",
        "t,x\n0,1\ninf,2\n",
        "timestamp,x\n2000000,1\n2480000,2\n",
        "timestamp,x\n1700000000,1\n1700020000,2\n",
        "time,x\n50000000000000,1\n50000480000000,2\n",
        "t,x\n0,1\n,2\n",
        "t,x\n01/02/2024,1\n02/02/2024,2\n",
        "t (days),x\n0,1\n1,2\n",
    ],
)
def test_bad_times_are_an_error_only_where_the_formula_needs_them(read, content):
    recording = read(content, ["x"])
    assert recording.times is None and "without their times" in recording.notes[0]
    with pytest.raises(ProblemError, match="row"):
        read(content)


NS = 1_700_000_000_000_000_001


@pytest.mark.parametrize(
    "titles, first, second, times, note",
    [
        ("%time,field.x", NS, NS + 480_000_002, [0, 0.480000002], "nanoseconds, as ROS"),
        ("%time,field.x", 10**9, 2 * 10**9, [1, 2], "nanoseconds, as ROS"),
        ('"%time","field.x"', 10**9, 2 * 10**9, [1, 2], "nanoseconds, as ROS"),
        ("%time,y", 1, 2, [1, 2], None),
        ("time,y", NS, NS + 1, [0, 1e-9], "nanoseconds"),
        ("t,y", NS // 10**3, NS // 10**3 + 1, [0, 1e-6], "microseconds"),
        ("Time,y", NS // 10**6, NS // 10**6 + 1, [0, 1e-3], "milliseconds"),
        ("time,y", "1700000000000.0001", "1700000000000.0002", [0, 1e-7], "milliseconds"),
        ("time,y", "1.7e18", "1.70000000048e18", [0, 0.48], "nanoseconds"),
        ("time,y", 1700000000.5, 1700000001, [1700000000.5, 1700000001], None),
        ("time (ns),y", NS, NS + 1, [0, 1e-9], None),
        ("#timestamp [ns],y", NS, NS + 1, [0, 1e-9], "nanoseconds, as the title"),
        ("rosbagTimestamp,y", NS, NS + 1, [0, 1e-9], "nanoseconds"),
        ("timestamp,timestamp_sample", 2_000_000, 2_480_000, [2, 2.48], "microseconds, as PX4"),
        ("timestamp,y", 0.5, 1, [0.5, 1], "seconds, since nothing"),
        ("TimeUS,y", 2_000_000, 2_480_000, [2, 2.48], "microseconds"),
        ("time_boot_ms,y", 2000, 2480, [2, 2.48], "milliseconds"),
        ("timestamp,y", "10:00:00.000000001", "10:00:00.000000003", [0, 2e-9], "from 'timestamp'"),
    ],
)
def test_a_loggers_clock_is_recognised_and_keeps_its_digits(
    read, titles, first, second, times, note
):
    recording = read(f"{titles},x\n{first},0,1\n{second},0,2\n")
    assert recording.times.tolist() == pytest.approx(times, rel=1e-15, abs=0)
    assert [note in text for text in recording.notes] == [True] * bool(note)


def test_ros_stamps_in_two_columns(read):
    content = "header.stamp.sec,header.stamp.nanosec,x\n1700000000,999999999,1\n1700000001,1,2\n"
    assert read(content).times.tolist() == pytest.approx([0, 2e-9], rel=1e-6)


def test_a_setting_called_time_is_not_the_header(read):
    assert read("time,5\nrate,100\ntime_ms,x\n20,1\n").times.tolist() == [0.02]


def test_px4s_files_are_known_by_name(tmp_path):
    (path := tmp_path / "log_7_vehicle_local_position_0.csv").write_text("timestamp,z\n2000000,1\n")
    assert read_trace(path, ["t"]).times.tolist() == [2]


@pytest.mark.parametrize(
    "choice, times",
    [
        (TimeChoice("gps"), [5, 7]),
        (TimeChoice("gps", "ms"), [0.005, 0.007]),
        (TimeChoice(None, "us"), [0, 1e-6]),
        (TimeChoice("up"), [0.03, 0.04]),
        (TimeChoice("up (ms)"), [0.03, 0.04]),
        (TimeChoice("up", "s"), [30, 40]),
    ],
)
def test_the_clock_can_be_named(read, choice, times):
    recording = read("Log\nt,gps,up (ms),x\n0,5,30,1\n1,7,40,2\n", ["x"], time=choice)
    assert recording.times.tolist() == recording.signals["t"].ravel().tolist() == times


def test_a_named_clock_must_be_usable(read):
    with pytest.raises(ProblemError, match=r"no column 'gsp'\. Did you mean 'gps'"):
        read("gps,x\n0,1\n", ["x"], time=TimeChoice("gsp"))
    with pytest.raises(ProblemError, match="named with --time"):
        read("gps,x\n0,1\n", ["x"], time=TimeChoice(None, "ms"))


def test_a_unit_in_a_title_is_noted_and_not_converted(read):
    recording = read("t [s],x [km]\n0,3\n")
    assert recording.signals["x"].item() == 3
    assert recording.notes == ("The column 'x [km]' is read as it is, in km.",)


def test_rows_keep_their_numbers_across_batches(read):
    content = "t,x\n" + "".join(f"{k},{k % 7}\n" for k in range(45_000))
    assert read(content).signals["x"].sum() == sum(k % 7 for k in range(45_000))
    with pytest.raises(ProblemError, match="row 45002, column 2"):
        read(content + "45000,\n")


def test_fuzzing_lets_only_our_own_errors_out(read):
    rng, readable = random.Random(0), 0
    forms = [form if isinstance(form, bytes) else form.encode() for form in FORMS.values()]
    for _ in range(1000):
        data = bytearray(rng.choice(forms))
        for _ in range(rng.randint(1, 4)):
            at = rng.randrange(len(data))
            data[at : at + rng.randint(0, 3)] = rng.choices(b',;\t"\n\r #.-e0x:[(\xff\x1a\0', k=1)
        try:
            recording = read(bytes(data), rng.choice([["x"], ["t", "r"]]))
        except ProblemError:
            continue
        readable += 1
        assert {len(values) for values in recording.signals.values()} == {len(recording.rows)}
    assert readable > 100
