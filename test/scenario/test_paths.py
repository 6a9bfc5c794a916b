import pytest
from support.scenario_files import edited, load_text, refusal

SCENARIO = edited("position: [5, 4]", "path: walk.csv")
CSV = "t,x,y\n0,1,2\n2.5,6,2\n3,6,2.25\n"
ROWS = [[0, 1, 2], [2.5, 6, 2], [3, 6, 2.25]]

SPELLINGS = {
    "clean": CSV,
    "mark and crlf": CSV.replace("\n", "\r\n").encode("utf-8-sig"),
    "utf-16 with tabs": CSV.replace(",", "\t").encode("utf-16"),
    "cr": CSV.replace("\n", "\r"),
    "cp1252 title": f"Fußweg, 3° Stock\n\n{CSV}".encode("cp1252"),
    "semicolons and decimal commas": "sep=;\n" + CSV.replace(",", ";").replace(".", ","),
    "quoted decimal commas": '"t","x","y"\n0,1,2\n"2,5",6,2\n3,6,"2,250"\n',
    "empty rows and columns": ",,,\n,t,x,y,\n,0,1,2,\n,,,\n\n,2.5,6,2,\n,3,6,2.25,\n",
    "numpy.savetxt": "# t x y\n0e0 1.0e+00 2\n2.5   6 2\n# resting\n3 6 225E-2\n",
    "other columns": 'Y, note, x_velocity, Time, X\n2,"a, b",9,0,1\n2,,9,2.5,6\n2.25,,9,3,6\n',
    "a note of two lines": 't,x,y,note\n0,1,2,"a\n1,1,1"\n#1,1,1\n2.5,6,2\n3,6,2.25\n',
    "thousands": "t_ms;x;y\n0;1;2\n2.500,0;6;2\n3 000,0;6;2,25\n",
    "units": "time (ms),x_mm,y [cm]\n0,1000,200\n2500,6000,200\n3000,6000,225\n",
    "clock times": "stamp,pose.position.x,pose.position.y\n"
    "1700000000,1,2\n1700000002.5,6,2\n1700000003,6,2.25\n",
}

MISTAKES = [
    ("0,1,2\n", ":1: no header"),
    ("t,x,y\n", ": has no rows"),
    ("t,x,y,X\n", ":1: both 'x' and 'X'"),
    ("t,x (ft),y\n", ":1: 'x (ft)': unknown unit"),
    ("t,x,y\n0,1,5,2\n", ":2: more values than the header"),
    ("t,id,x,y,z\n0,1,2,3\n", ":1: the header has 5 columns, but the rows have 4"),
    ("t,x,y\n0,1\n", ":2: y: found nothing"),
    ("t,x,y\n0,NaN,1\n", ":2: x: found 'NaN'"),
    ("t,x,y\n#N/A,1,1\n1,1,1\n", ":2: t: found '#N/A'"),
    ('t,x,y,note\n0,1,1,"open\n1,2,2\n', ":2: unexpected end of data; check the quotes"),
    ("t,x,y\n0,1e999,1\n", ":2: x: found '1e999'"),
    ("t,x,y\n00:01,1,1\n", ":2: t: found '00:01'"),
    ("t,x,y\n1,1,1\n\n1,2,2\n", ":4: the time 1 is not after"),
    ("t,x,y\n1700000000000,1,1\n", ":2: the time 1.7e+12 cannot be in seconds"),
    ('t,x,y\n0,1,1\n"1,500",2,2\n', ":3: the comma in 1,500 may mark decimals or thousands"),
    ("t;x;y\n0;1,5;1\n1.000;2;2\n", ":3: '1.000' and, on line 2, '1,5' mix"),
    ("t,x,y\n0,1,1\n4,11,2\n", ": at 4 s t1 is at (11, 2), outside the arena"),
]


def write_csv(folder, text):
    (folder / "walk.csv").write_bytes(text if isinstance(text, bytes) else text.encode())


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_spelling(tmp_path, spelling):
    write_csv(tmp_path, SPELLINGS[spelling])
    path = load_text(tmp_path, SCENARIO).target_paths()["t1"]
    assert [[t, *xy] for t, xy in zip(path.times_s, path.positions, strict=True)] == ROWS


@pytest.mark.parametrize(("text", "message"), MISTAKES)
def test_mistake(tmp_path, text, message):
    write_csv(tmp_path, text)
    (line,) = refusal(tmp_path, SCENARIO).splitlines()
    assert line.startswith(f"s.yaml:19: targets[0].path: walk.csv{message}")


def test_a_path_is_interpolated_and_holds_its_ends(tmp_path):
    write_csv(tmp_path, CSV)
    path = load_text(tmp_path, SCENARIO).target_paths()["t1"]
    assert path.state_at(-1).tolist() == [1, 2, 0, 0]
    assert path.state_at(0).tolist() == [1, 2, 2, 0]
    assert path.state_at(2.75).tolist() == [6, 2.125, 0, 0.5]
    assert path.state_at(3).tolist() == path.state_at(99).tolist() == [6, 2.25, 0, 0]


def test_the_team_is_told_where_a_path_starts_and_no_more(tmp_path):
    write_csv(tmp_path, CSV)
    scenario = load_text(tmp_path, SCENARIO)
    assert scenario.targets[0].position == (1, 2)
    assert scenario.mission().targets[0].prior_mean == (1, 2, 0, 0)
    assert load_text(tmp_path, SCENARIO + "  known: false").mission().targets[0].prior_mean is None
    assert load_text(tmp_path, SCENARIO + "  position: [3, 3]").targets[0].position == (3, 3)


def test_a_path_typed_on_windows_is_found(tmp_path):
    (tmp_path / "data").mkdir()
    write_csv(tmp_path / "data", CSV)
    scenario = load_text(tmp_path, SCENARIO.replace("walk", "data\\walk"))
    assert scenario.targets[0].position == (1, 2)
