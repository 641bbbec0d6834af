import csv

LEGS = "Mistä,Mihin,Matka\nA,B,2\nB,C,3\nC,A,4\nA,C,-1\nC,B,1\nB,A,1\n"
COLUMNS = "from=1,to=2,distance=Matka"


def test_columns_and_missing_on_the_command_line(solve, tmp_path):
    (tmp_path / "legs.csv").write_text(LEGS, encoding="utf-8")
    cheap = solve("legs.csv", "--columns", COLUMNS, "--json")
    assert (cheap.json["length"], "--missing=-1" in cheap.err) == (1, True)
    right = solve("legs.csv", "--columns", COLUMNS, "--missing", "-1", "--json")
    assert (right.json["length"], right.err) == (9, "")
    (tmp_path / "legs.csv").write_text(LEGS.replace("C,A,4", "C,A,1"), encoding="utf-8")
    cut = solve("legs.csv", "--columns", COLUMNS, "--missing", 1)
    assert "No tour exists" in cut.words
    assert "No road leads into 'A'" in cut.words


def test_columns_and_missing_in_a_scenario(pram_sim, tmp_path):
    (tmp_path / "legs.csv").write_text(LEGS, encoding="utf-8")
    (tmp_path / "legs.toml").write_text(
        f'instances = ["legs.csv"]\nplots = []\n[fixed]\ncolumns = "{COLUMNS}"\n'
        '[grid]\nmissing = [-1, "inf"]\n'
    )
    assert pram_sim("sweep", "legs.toml", "--out", "out").status == 0
    rows = csv.DictReader((tmp_path / "out" / "results.csv").read_text("utf-8-sig").splitlines())
    assert [float(row["length"]) for row in rows] == [9, 1]
