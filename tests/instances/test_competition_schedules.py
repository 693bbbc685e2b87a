import pytest

import dualshop
from support import data_file

MAKESPANS = {
    "Fattahi14": [580, 565, 606, 558, 595, 573, 614, 585, 561, 595],
    "Hurinkedata6": [576, 593, 587, 620, 566, 564, 570, 584, 582, 604],
    "Kacem4": [15, 13, 14, 14, 14, 14, 16, 14, 15, 15],
    "BrandimarteMk7": [176, 186, 183, 173, 171, 186, 190, 177, 167, 185],
}
HEADER = "Fitness;StartTimes;MachineAssignments;WorkerAssignments\n"


@pytest.mark.parametrize("name", MAKESPANS)
def test_published_schedules_are_feasible_with_their_makespans(name):
    result = dualshop.check(data_file(f"fjssp-w/{name}.fjs"), data_file(f"schedules/{name}.csv"), tolerance=0)
    assert result.feasible
    assert [verdict.objective for verdict in result.schedules] == MAKESPANS[name]


def test_positions_count_from_zero_and_one_past_the_last_is_judged(tmp_path):
    path = tmp_path / "runs.csv"
    rows = "1.5;[0,3,5,7,0,3];[0,2,0,2,1,1];[0,0,0,0,1,1]\n1.5;[0,3,5,7,0,3];[0,3,0,2,1,1];[0,0,0,0,1,-1]\n"
    path.write_text(HEADER + rows)
    good, bad = dualshop.check("tiny", path).schedules
    assert good.feasible and good.objective == 9
    assert bad.counts == {"ineligible-machine": 1, "ineligible-worker": 1}


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("", "no schedule"),
        ("1;[0,3];[0,2];[0,0]\n", "row 2, column B .*2 entries, but the instance has 6"),
        ("1;[0,3,5,7,0,3];[0,2,0,2,1,1];[0,0,0", "row 2, column D .*cut short"),
        ("1;[0,3,5,7,0,3];[0,2,0,2,1,x];[0,0,0,0,1,1]\n", "column C .*whole number"),
    ],
)
def test_unreadable_rows_are_refused(tmp_path, row, message):
    (tmp_path / "runs.csv").write_text(HEADER + row)
    with pytest.raises(dualshop.InputError, match=message):
        dualshop.check("tiny", tmp_path / "runs.csv")
