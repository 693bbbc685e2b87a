import json
import os
import pty
import signal
import subprocess
import sys
from fractions import Fraction

import pytest
from attrs import evolve

import dualshop
from support import cli, data_file

pytestmark = pytest.mark.usefixtures("compiled")


@pytest.fixture(scope="module")
def best():
    return dualshop.solve("tiny", method="cpsat")


def moved(schedule, by):
    return dualshop.Schedule([evolve(row, start=row.start + by, end=None) for row in schedule.operations])


def test_other_peoples_schedules_end_to_end():
    done = cli("certify", data_file("fjssp-w/Fattahi14.fjs"), data_file("schedules/Fattahi14.csv"))
    assert done.returncode == 0
    for words in ("All 10 schedules are feasible", "makespan 558", "The optimum is 538", "3.6%"):
        assert words in done.stdout


def test_a_late_schedule_gets_its_gap_and_a_better_one(best, tmp_path):
    result = dualshop.certify("tiny", lambda problem: moved(best.schedule, 1), out=tmp_path / "better.csv")
    assert (result.status, result.objective, result.lower_bound) == (
        "feasible",
        best.objective + 1,
        best.objective,
    )
    assert result.gap == 1 / (best.objective + 1.0)
    assert dualshop.check("tiny", tmp_path / "better.csv").best.levels == result.better_levels == best.levels


def test_an_optimal_schedule_is_called_so(best):
    result = dualshop.certify("tiny", best.schedule)
    assert (result.status, result.gap, result.better_schedule) == ("optimal", 0, None)


def test_noise_never_takes_a_value_below_the_bound(best):
    result = dualshop.certify("tiny", moved(best.schedule, Fraction(-1, 10**7)))
    assert result.objective == result.lower_bound == best.objective
    assert "tolerance" in result.notes[0]


def test_an_infeasible_schedule_has_no_gap(best, tmp_path):
    dualshop.write_schedule(moved(best.schedule, -1), tmp_path / "early.json")
    done = cli("certify", "tiny", tmp_path / "early.json", "--json")
    answer = json.loads(done.stdout)
    assert (done.returncode, answer["status"], answer["gap"]) == (1, "infeasible", None)
    assert cli("check", "tiny", tmp_path / "early.json").returncode == 1


@pytest.mark.parametrize(
    ("offset", "verdict"), [(Fraction(-1, 2), "impossible"), (0, "optimal"), (1, "attainable")]
)
def test_claims(best, offset, verdict):
    result = dualshop.certify("tiny", claim=best.objective + offset)
    assert (result.claim_verdict, result.passed) == (verdict, offset >= 0)


def test_a_claim_between_bound_and_schedule_stays_open():
    result = dualshop.certify("paksi-27", claim=50, time_limit=0)
    assert (result.claim_verdict, result.status, result.passed) == ("open", "unknown", True)


def test_an_impossible_claim_comes_with_its_proof(tmp_path):
    done = cli("certify", "paksi-27", "--claim", 50, "--proof", tmp_path / "proof.json")
    assert (done.returncode, "is impossible" in done.stdout) == (1, True)
    assert dualshop.check_proof("paksi-27", tmp_path / "proof.json").bound > 50


def test_a_methods_own_schedule_is_the_one_under_test():
    own = dualshop.solve("madenoglu-6x6", method="lpt", time_limit=None)
    result = dualshop.certify("madenoglu-6x6", method="lpt", time_limit=None)
    assert (result.objective, result.lower_bound, result.better_levels) == (own.objective, 33, (33,))


def test_json_has_the_promised_keys():
    answer = json.loads(cli("solve", "tiny", "--objective", "total-tardiness,makespan", "--json").stdout)
    assert answer.keys() >= {
        "status",
        "objective",
        "levels",
        "lower_bound",
        "proved_bound",
        "gap",
        "seconds",
        "schedule",
    }
    assert dualshop.check("tiny", answer["schedule"]).best.values["makespan"] == answer["levels"][1]


JOBS = [{"id": "J", "operations": [{"id": "a", "times": {"M": 1}}]}]
GOOD = json.dumps({"machines": [{"id": "M"}], "workers": [{"id": "W"}], "jobs": JOBS})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (GOOD[:60], "line 1, column"),
        ("2 2\n1 1 0 5\n1 1", "line 3, job 2, operation 1: the file ends"),
        (GOOD.replace('{"M": 1}', '{"N": 1}'), 'job "J", operation "a": unknown machine or station "N"'),
        (GOOD.replace('{"M": 1}', '{"M": -1}'), 'job "J", operation "a": times["M"] is negative'),
        (GOOD.replace('"times"', '"after": ["a"], "times"'), 'job "J": precedence cycle: a -> a'),
        (GOOD.replace('"W"', '"W", "efficiency": {}'), 'operation "a": no machine and worker can do it'),
        (GOOD.replace('"times"', '"tmies"'), 'operation "a": unknown key "tmies"; did you mean "times"?'),
    ],
)
def test_bad_input_names_file_place_and_cause(text, message, tmp_path):
    (tmp_path / "shop.txt").write_text(text)
    done = cli("solve", tmp_path / "shop.txt")
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert "shop.txt: " in done.stderr
    assert message in done.stderr


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "cpsta"}, 'did you mean "cpsat"'),
        ({"objective": "makespan,makespan"}, "listed twice"),
        ({"time_limit": float("nan")}, "time limit"),
        ({"threads": 0}, "threads"),
        ({"parameters": {"speed": 1}}, "takes no parameters"),
        ({"out": "no/such/folder/s.json"}, "folder does not exist"),
    ],
)
def test_bad_usage_is_refused_before_the_search(options, message):
    with pytest.raises(dualshop.InputError, match=message):
        dualshop.solve("paksi-27", **options)


def test_an_output_never_replaces_an_input(tmp_path):
    (tmp_path / "shop.json").write_text(GOOD)
    with pytest.raises(dualshop.InputError, match="would be lost"):
        dualshop.solve(tmp_path / "shop.json", out=tmp_path / "shop.json")
    assert (tmp_path / "shop.json").read_text() == GOOD


@pytest.mark.parametrize("method", ["auto", "cpsat", "milp-precedence"])
def test_a_terminal_shows_progress_and_ctrl_c_keeps_the_best(method, tmp_path):
    ours, theirs = pty.openpty()
    command = [
        sys.executable,
        "-m",
        "dualshop",
        "solve",
        "paksi-27",
        "--method",
        method,
        "--json",
        "--out",
        "s.csv",
    ]
    environment = os.environ | {"TERM": "xterm"}
    options = {"stdout": subprocess.PIPE, "stderr": theirs, "cwd": tmp_path, "env": environment}
    # A test run in the background inherits an ignored SIGINT.
    with subprocess.Popen(
        command, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL), **options
    ) as process:
        os.close(theirs)
        shown = b""
        while shown.count(b"gap") < 5:
            shown += os.read(ours, 4096)
        process.send_signal(signal.SIGINT)
        try:
            answer = json.loads(process.communicate(timeout=100)[0])
        finally:
            process.kill()
    os.close(ours)
    assert (process.returncode, answer["interrupted"], answer["status"]) == (0, True, "feasible")
    assert dualshop.check("paksi-27", tmp_path / "s.csv").best.objective == answer["objective"]
