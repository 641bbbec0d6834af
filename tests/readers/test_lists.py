import math

import pytest

from pram_sim import InputError, LimitError

X = math.inf


@pytest.mark.parametrize(
    "text",
    [
        "name,x,y\nA,0,0\nB,1.5,0\nC,0,2",
        "Our shops, 2024\n\nY (km);City;X (km);\n0;A;0;\n0;B;1,5;\n2;C;0;",
        'shop x y\nA 0 0\n"B" 1.5 0\nC 0 2',
        "id,name,x,y,note\n7,A,0,0,\n8,B,1.5,0,far\n9,C,0,2,",
        "\tname\tx\ty\n0\tA\t0\t0\n1\tB\t1.5\t0\n2\tC\t0\t2",
        "Город;Х;У\nA;0;0\nB;1,5;0\nC;0;2",
    ],
)
def test_places_on_a_plane_are_not_rounded(read, text):
    instance = read(text)
    assert instance.distances.tolist() == [[X, 1.5, 2], [1.5, X, 2.5], [2, 2.5, X]]
    assert instance.coordinates.tolist() == [[0, 0], [1.5, 0], [0, 2]]
    assert (instance.city_names, instance.geographic) == (("A", "B", "C"), False)


def test_height_counts(read):
    assert read("name,x,y,z\nA,0,0,0\nB,2,3,6").distances[0, 1] == 7


def test_places_on_the_globe_are_great_circles_apart(read):
    instance = read("name\tlat\tlon\nPole\t90,000\t10,000\nEast\t0\t179\nWest\t0\t-179")
    degree = 6371.0088 * math.pi / 180
    assert instance.distances[1].tolist() == pytest.approx([90 * degree, X, 2 * degree])
    assert instance.geographic
    assert instance.coordinates[0].tolist() == [10, 90]


def test_arcs_are_one_way_and_unlisted_ones_are_missing(read):
    instance = read("to,from,distance (km)\nB,A,1\nA,B,2\nC,B,3.5\nA,C,4\nA,A,?\nB,A,1")
    assert instance.city_names == ("A", "B", "C")
    assert instance.distances.tolist() == [[X, 1, X], [2, X, 3.5], [4, X, X]]


def test_each_pair_listed_once_is_symmetric(read):
    instance = read("from to distance\n2 3 5\n1 2 3\n1 3 4")
    assert instance.distances.tolist() == [[X, 3, 4], [3, X, 5], [4, 5, X]]
    assert instance.city_names is None


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("from,to,distance\nA,B,1\nB,C,1\nC,D,1\nD,A,1", "one-way"),
        ("from,to,distance\nAsh,B,1\nB,ash,1", "'Ash' and 'ash' are read as two cities"),
        ("from,to,time,distance\nA,B,1,2\nB,A,1,2", "not used: 'time'"),
        ("name,x,y\nA,0,0\nB,1,1\nTotal,1,1", "line 4: 'Total' is read as a city"),
        ("name,x,y\nA,0,0\nB,1,1\nA,0,0", "line 4: 'A' is listed again"),
    ],
)
def test_a_doubt_is_told(read, text, warning):
    assert warning in " ".join(read(text).warnings)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,x,y", "no rows follow"),
        ("name,x,y\nA,1,5,2,5", "line 2: 5 cells, but the header has 3"),
        ("name,x,y,z\nA,1,5", "line 2: 3 cells"),
        ("name,x,y\nA,1,\nB,2,3", "line 2, column 3: a coordinate is missing"),
        ("name,x,y\nA,1,1e200\nB,2,3", "line 2, column 3: .* limit"),
        ("name,x,y,x\nA,1,2,3", "more than one column could be 'x'"),
        ("name,lat,lon\nA,120,30", "line 2, column 2: a latitude"),
        ("name,lat,lon\nA,55°45′,30", "line 2, column 2: .* not a number"),
        ("from,to,distance\nA,B,1\nA,B,2", "line 2, column 3: .* another distance"),
        ("from,to,distance\nA,B,\nB,A,2", "line 2, column 3: .*--empty-is-missing"),
        ("from,to,distance\nA,,1", "line 2, column 2: the city is missing"),
    ],
)
def test_what_is_unclear_is_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize("header", ["name,x,y", "from,to,distance"])
def test_too_many_cities(read, header):
    with pytest.raises(LimitError, match="limit of 5,000"):
        read(header + "".join(f"\nc{city},{city},1" for city in range(5001)))


@pytest.mark.parametrize(
    ("header", "geographic"),
    [
        ("stop_name,stop_lat,stop_lon", True),
        ("Name,Lat.,Long.", True),
        ("name,Y (latitude),X (longitude)", True),
        ("Ort,Breitengrad,Längengrad", True),
        ("site,decimalLatitude,decimalLongitude", True),
        ("CUST NO.,XCOORD.,YCOORD.", False),
        ("site,POINT_X,POINT_Y", False),
        ("name,x_utm,y_utm,z_code", False),
        ("name,lat,lon,start_time,end_time,weight_kg", True),
        ("name,x,y,start,end,cost", False),
    ],
)
def test_every_word_of_a_heading_counts(read, header, geographic):
    others = header.count(",") - 2
    rows = (
        ",".join([place, *(str(8 + 2 * at + row) for at in range(others))])
        for row, place in enumerate(["A,0,0", "B,0,2"])
    )
    instance = read("\n".join([header, *rows]))
    unit = 6371.0088 * math.pi / 180 if geographic else 1
    assert instance.distances[0, 1] == pytest.approx(2 * unit)
    assert (instance.city_names, instance.geographic) == (("A", "B"), geographic)


def test_height_may_be_worded_like_the_other_axes(read):
    assert read("name,x_utm,y_utm,z_utm\nA,0,0,0\nB,2,3,6").distances[0, 1] == 7


FINNISH = "Mistä,Mihin,Matka\nA,B,1\nB,A,2"


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        (FINNISH, "from=mistä,to=Mihin,distance=Matka"),
        (FINNISH, "from=1,to=2,distance=Matka"),
        (FINNISH, {"from": 1, "to": 2, "distance": 3}),
        ("A,B,1\nB,A,2", "from=1, to=2, distance=3"),
        ('from,to,km,"time, h"\nA,B,9,1\nB,A,9,2', "distance=time, h"),
    ],
)
def test_the_user_names_the_columns(read, text, columns):
    assert read(text, columns=columns).distances.tolist() == [[X, 1], [2, X]]


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        (None, "headings found: 'Mistä', 'Mihin', 'Matka'.*--columns"),
        ("from=Mistä,to=Mihin,distance=Aika", "do not fit the headings found: 'Mistä'"),
        ("from=1,to=2,distance=4", "do not fit"),
        ("form=1", "Did you mean 'from'"),
        ("from=1,to=1", "twice"),
        ("Matka", "columns must be like"),
    ],
)
def test_headings_that_do_not_fit_are_listed(read, columns, message):
    with pytest.raises(InputError, match=message):
        read(FINNISH, columns=columns)
