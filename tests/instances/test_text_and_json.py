"""Benchmark text and native JSON."""

import gzip
import json

import pytest

import dualshop
from dualshop import InputError
from support import data_file

WITH_WORKERS = "2 2 2\n1 2 1 2 1 3 2 4 2 1 1 5\n1 1 2 1 2 6\n"


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (tmp_path / "shop.fjs").write_bytes(content if isinstance(content, bytes) else content.encode())
        return dualshop.read_instance(tmp_path / "shop.fjs", **options)

    return read


def modes(problem):
    return [[(m.machine, m.worker, m.duration) for m in task.source.modes] for task in problem.tasks]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (WITH_WORKERS, [[("1", "1", 3), ("1", "2", 4), ("2", "1", 5)], [("2", "2", 6)]]),
        ("1 2 1.5\n2 2 1 3 2 4 1 2 0,5\n", [[("1", None, 3), ("2", None, 4)], [("2", None, 0.5)]]),
        ("1 2\n1 2 0 3 1 4\n", [[("0", None, 3), ("1", None, 4)]]),
        ("2 1\n0 3\n0 4\n", [[("0", None, 3)], [("0", None, 4)]]),
    ],
)
def test_the_body_tells_the_formats_apart(text, expected, read):
    assert modes(read(text)) == expected


@pytest.mark.parametrize(
    "content",
    [
        WITH_WORKERS.replace("\n", "\r\n").encode("utf-16"),
        WITH_WORKERS.replace(" ", "\t").encode("utf-8-sig"),
        ("Müller's shop\n2 jobs on 2 machines\n" + WITH_WORKERS).encode("cp1252"),
        "# jobs machines workers\n\n" + WITH_WORKERS.replace("3 2 4", "3  # wrapped\n\n  2 4"),
        WITH_WORKERS + "\x1a",
        gzip.compress(WITH_WORKERS.encode()),
    ],
    ids=range(6),
)
def test_text_as_people_save_it(content, read):
    assert read(content) == read(WITH_WORKERS)


def test_machines_from_zero_and_from_one_give_the_same_shop():
    zero, one = (
        dualshop.read_instance(data_file(f"fjsp/{name}")) for name in ("mk01.txt", "BrandimarteMk1.fjs")
    )
    assert [machine.id for machine in zero.machines] == list("012345")
    assert [sorted((str(int(m) + 1), w, d) for m, w, d in task) for task in modes(zero)] == list(
        map(sorted, modes(one))
    )


def test_two_readings_name_the_option_that_settles_it(read):
    text = "2 2\n1 1 2 3\n1 1 2 4\n"
    with pytest.raises(InputError, match="--format fjsp or --format jsp"):
        read(text)
    assert [len(read(text, format=format).tasks) for format in ("fjsp", "jsp")] == [2, 4]


def test_classic_text_is_written_as_it_was_read(read, tmp_path):
    text = "2 2\n0 3 1 4\n1 2.5 0 7/3\n"
    dualshop.write_instance(read(text), tmp_path / "out.jsp")
    assert (tmp_path / "out.jsp").read_text() == text


def document(**operation):
    operations = [{"id": "a", "times": {"Mill": 1}} | operation, {"id": "b", "times": {"Mill": 1}}]
    return json.dumps({"machines": [{"id": "Mill"}], "jobs": [{"id": "J", "operations": operations}]})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (WITH_WORKERS[:-4], "shop.fjs: line 3, job 2, operation 1: .*cut short"),
        (WITH_WORKERS.replace("2 6", "3 6"), 'line 3, job 2, operation 1: unknown worker "3"'),
        (WITH_WORKERS.replace("2 6", "2 -6"), "line 3.*negative"),
        (WITH_WORKERS.replace("2 6", "2 1,250"), "line 3.*ambiguous"),
        (WITH_WORKERS + "1 1\n", "line 4: numbers follow the last job"),
        ("Dear all,\nsee you\n", "format is unknown"),
        (document()[:-5], "line 1, column .*ends too early"),
        (document(times={"Mil": 1}), 'job "J", operation "a": .*did you mean "Mill"'),
        (document(times={"Mill": -1}), 'operation "a": .*negative'),
        (document(times={}), 'operation "a": no machine and worker can do it'),
        (document(after=["b"]), 'job "J": precedence cycle'),
        (document(aftr=[]), 'operation "a": unknown key "aftr"; did you mean "after"'),
        (document().replace('"Mill": 1', '"Mill": 1, "Mill": 2'), "given twice"),
    ],
    ids=range(13),
)
def test_faults_are_named_with_their_place(text, message, read):
    with pytest.raises(InputError, match=message):
        read(text)
