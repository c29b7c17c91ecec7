import numpy as np
import pytest

from hullwatch.ingest.sea_tables import read_scatter, read_seas
from hullwatch.model.errors import InputError
from tests.support.responses import written

MATRIX = "Hs\\Tz,5.5,6.5\n1,10,30\n2,0,60\n"


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        (MATRIX, None),
        ("Hs,5.5,6.5\n2,,60\n1,10,30\n", "tz"),
        (",5.5,6.5\n1,10,30\n2,0,60\n", "tz"),
        ("Hs [m] / Tz [s];5,5;6,5;Sum\n1;0,1;0,3;0,4\n2;-;0,6;0,6\nSum;0,1;0,9;1\n", None),
        ("hs_m,tz_s,count\nm,s,-\n1,5.5,1\n1,6.5,3\n2,6.5,6\n", None),
    ],
)
def test_a_scatter_diagram_is_read_in_any_of_its_forms(tmp_path, text, kind):
    scatter = read_scatter(written(tmp_path, text), kind)
    assert (scatter.hs_m.tolist(), scatter.period_s.tolist(), scatter.period_kind) == (
        [1, 2],
        [5.5, 6.5],
        "tz",
    )
    np.testing.assert_allclose(scatter.share, [[0.1, 0.3], [0, 0.6]])


@pytest.mark.parametrize(
    ("old", "new", "kind", "cause"),
    [
        ("\\Tz", "", None, "which period"),
        ("", "", "tp", "is tz, not tp"),
        ("Hs\\Tz", "Tz\\Hs", None, "a row for each Hs"),
        ("Hs", "Hs (ft)", None, "in metres"),
        ("6.5", "6-7", None, "not a period"),
        ("60", "-60", None, "line 3: a cell"),
        ("60", "#REF!", None, "line 3.* missing"),
        ("2,0", "1,0", None, "line 3: .* before"),
    ],
)
def test_a_doubtful_scatter_diagram_is_refused(tmp_path, old, new, kind, cause):
    with pytest.raises(InputError, match=cause):
        read_scatter(written(tmp_path, MATRIX.replace(old, new)), kind)


@pytest.mark.parametrize(
    ("name", "given", "kind", "cell"),
    [
        ("rec34_rev2.csv", "t0m1", "t0m1", (1.5, 6.5, 12750.82)),
        ("worldwide_hs_tz.csv", None, "tz", (2, 7.5, 9045)),
    ],
)
def test_the_public_diagrams_sum_to_100_000(shared_data, name, given, kind, cell):
    scatter = read_scatter(shared_data / "response" / name, given)
    assert (scatter.total, scatter.period_kind) == (pytest.approx(100_000, rel=1e-5), kind)
    row, column = np.unravel_index(scatter.share.argmax(), scatter.share.shape)
    assert (
        scatter.hs_m[row],
        scatter.period_s[column],
        scatter.share.max() * scatter.total,
    ) == pytest.approx(cell)


def test_a_table_of_seas_keeps_its_period_kind_and_units(tmp_path):
    (sea,) = read_seas(written(tmp_path, "Hs [ft],Tz [s],Speed [kn],hours\n10,7,12,3\n"))
    assert (sea.hs_m, sea.period_s, sea.speed_kn, sea.hours) == pytest.approx((3.048, 7, 12, 3))
    assert (sea.period_kind, sea.relative_direction_deg) == ("tz", None)


def test_a_compass_direction_is_not_taken_for_a_relative_one(tmp_path):
    with pytest.raises(InputError, match="relative_direction_deg"):
        read_seas(written(tmp_path, "hs_m,tp_s,direction_deg\n2,8,270\n"))


def test_a_table_that_reads_two_ways_is_refused_without_naming_a_flag_that_predict_lacks(tmp_path):
    (path := tmp_path / "seas.txt").write_text("hs_m\ttp_s\n3,250\t9\n")
    with pytest.raises(InputError, match=r"line 2: '3,250' may .*: save the numbers with a decimal point"):
        read_seas(path)
