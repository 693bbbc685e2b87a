import json
import os

import pytest

import dualshop
from dualshop import InputError
from support import cli

COMPETITION = "Fitness;StartTimes;MachineAssignments;WorkerAssignments\n"
COMPETITION += "9;[0,3,5,7,0,3];[0,2,0,2,1,1];[0,0,0,0,1,1]\n10;[0,3,5,8,0,3];[0,2,0,2,1,1];[0,0,0,0,1,1]\n"


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def contents(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    "case", ["tiny", "madenoglu-6x6", "paksi-27", "learning-small", "fdjspm-small", "products-small"]
)
def test_a_bundled_case_goes_through_every_format_without_loss(case):
    for source, target in [(case, "a.xlsx"), ("a.xlsx", "b"), ("b", "c.json")]:
        assert dualshop.convert(source, target)["notes"] == []
    assert dualshop.read_instance("c.json") == dualshop.read_instance(case)
    assert dualshop.read_instance("c.json").name == dualshop.read_instance(case).name


def test_competition_schedules_need_their_instance_and_all_are_kept(tmp_path):
    (tmp_path / "runs.csv").write_text(COMPETITION)
    refused = cli("convert", "runs.csv", "plans.xlsx")
    assert refused.returncode == 2 and "--instance" in refused.stderr and "Traceback" not in refused.stderr
    done = json.loads(cli("convert", "runs.csv", "plans.xlsx", "--instance", "tiny", "--json").stdout)
    assert (done["kind"], done["count"]) == ("schedule", 2) and "Fitness" in done["notes"][0]
    dualshop.convert("plans.xlsx", "plans.json")
    assert [verdict.objective for verdict in dualshop.check("tiny", "plans.json").schedules] == [9, 10]


def test_benchmark_text_refuses_or_names_what_it_cannot_hold(tmp_path):
    with pytest.raises(InputError, match="cannot hold releases, due dates or weights"):
        dualshop.convert("tiny", "a.fjs")
    assert not contents(tmp_path)
    assert "ids became numbers" in dualshop.convert("madenoglu-6x6", "a.fjs")["notes"][0]
    assert dualshop.convert("a.fjs", "b.fjs")["notes"] == []


def test_the_input_is_never_overwritten(tmp_path):
    dualshop.convert("tiny", "shop")
    dualshop.convert("tiny", "shop.json")
    dualshop.write_schedule(dualshop.solve("tiny", method="spt").schedule, "plan.csv")
    os.symlink("shop.json", "link.json")
    before = contents(tmp_path)
    for source, target, instance in [
        ("shop.json", "link.json", None),
        ("shop", "shop/", None),
        ("shop/operations.csv", "shop", None),
        ("plan.csv", "shop.json", "shop.json"),
        ("plan.csv", "shop/jobs.csv", "shop"),
    ]:
        with pytest.raises(InputError, match="overwrite the input"):
            dualshop.convert(source, target, instance=instance)
    assert contents(tmp_path) == before


def test_a_folder_is_replaced_whole_and_other_files_are_safe(tmp_path):
    dualshop.convert("tiny", "shop")
    dualshop.convert("products-small", "shop")
    assert dualshop.read_instance("shop") == dualshop.read_instance("products-small")
    (tmp_path / "shop" / "mine.txt").write_text("mine")
    before = contents(tmp_path)
    with pytest.raises(InputError, match=r'holds "mine\.txt"'):
        dualshop.convert("tiny", "shop")
    assert contents(tmp_path) == before and os.listdir() == ["shop"]


@pytest.mark.parametrize(("function", "call"), [("fsync", 3), ("rename", 1), ("rename", 2)])
def test_a_failure_leaves_the_old_folder_whole(function, call, tmp_path, monkeypatch):
    dualshop.convert("tiny", "shop")
    before, real, calls = contents(tmp_path), getattr(os, function), []

    def failing(*arguments):
        calls.append(arguments)
        if len(calls) == call:
            raise OSError(28, "No space left on device")
        return real(*arguments)

    monkeypatch.setattr(os, function, failing)
    with pytest.raises(InputError, match="shop: cannot write it: No space"):
        dualshop.convert("paksi-27", "shop")
    assert contents(tmp_path) == before and os.listdir() == ["shop"]


def test_an_unknown_ending_is_refused_by_convert_but_loses_no_search():
    result = dualshop.solve("tiny", method="spt", out="best.result")
    assert dualshop.read_schedules("best.result") == [result.schedule]
    for source in ("tiny", "best.result"):
        with pytest.raises(InputError, match=r"ends in \.json"):
            dualshop.convert(source, "out.pdf")
