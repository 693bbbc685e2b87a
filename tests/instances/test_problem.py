import copy
import pickle
from fractions import Fraction

import attrs
import pytest

import dualshop
from dualshop import InputError, Item, Job, Learning, Machine, Mode, Operation, Order, Problem, Worker
from dualshop.instances.numbers import exact, to_json

SHOP = Problem(
    machines=[Machine("L1", "lathe"), Machine("L2", "lathe", speed=1.5), "Mill"],
    workers=[Worker("W1", {"L2": 0.5, "lathe": 1, "Mill": 0.8}), "W2"],
    jobs=[
        Job(
            "J",
            [
                Operation("turn", {"L1": 4, "lathe": 3}),
                Operation("cut", modes=[Mode(machine="Mill", worker="W2", duration="7/3")]),
            ],
        )
    ],
)


def durations(problem):
    return [problem.duration(mode) for mode in range(len(problem.modes))]


def test_a_machines_own_entry_wins_and_times_are_exact():
    assert durations(SHOP) == [4, 4, 4, 2, Fraction(7, 3)]
    assert durations(attrs.evolve(SHOP, resolution=0.3)) == [Fraction(n, 10) for n in (42, 42, 42, 21, 24)]


def test_a_problem_is_immutable_and_can_be_sent_to_another_process():
    with pytest.raises(AttributeError):
        SHOP.name = "other"
    with pytest.raises(ValueError, match="read-only"):
        SHOP.modes.machine[0] = 1
    assert pickle.loads(pickle.dumps(SHOP)) == copy.deepcopy(SHOP) == SHOP
    assert (SHOP.with_objective("tardy-jobs").objective, SHOP.objective) == (("tardy-jobs",), ("makespan",))


@pytest.mark.parametrize(
    ("given", "written"), [(0.1, 0.1), ("7/3", "7/3"), ("2.50", 2.5), ("4/2", 2), (1e-7, 1e-7)]
)
def test_numbers_are_read_as_written(given, written):
    assert exact(given) == Fraction(str(given))
    assert to_json(exact(given)) == written


def test_the_power_curve_its_cap_and_its_rounding():
    learner = Worker("W", learning=Learning(rate=0.8, cap=1.5, unit=10))
    problem = Problem(machines=["M"], workers=[learner], jobs=[Job("J", [Operation("a", {"M": 10})])])
    # Each doubling of 1 + X / unit takes a fifth off, and float noise does not push 8 up to 8.01.
    assert [problem.duration(0, Fraction(x)) for x in (0, 10, 30)] == [10, 8, Fraction("6.67")]


def test_lots_cover_orders_and_whole_parent_lots_less_stock():
    items = [
        Item("F", {"M": 1}, lot_size=30, stock=5, components={"C": 2}),
        Item("C", {"M": 1}, lot_size=25, stock=20),
    ]
    problem = Problem(
        machines=["M"], items=items, orders=[Order("A", "F", 20), Order("B", "F", 16), Order("C", "C", 1)]
    )
    assert [task.job_id for task in problem.tasks] == ["F"] * 2 + ["C"] * 5


def bill(*components):
    items = [{"id": k, "times": {"M": 1}, "components": parts} for k, parts in enumerate(components)]
    return {"machines": [{"id": "M"}], "items": items, "orders": [{"id": "A", "item": 0}]}


@pytest.mark.parametrize(
    ("document", "message"),
    [
        (bill({"1": 1}, {"2": 1}, {"1": 1}), "cycle in the bill of materials: 1 -> 2 -> 1"),
        (bill(*({str(k + 1): 1000} for k in range(40)), {}), "lots are more than the limit of 100,000"),
        (bill({"9": 1}), 'item "0": unknown component "9"'),
        (bill({}) | {"objective": "days-late"}, 'needs "day_length"'),
        (bill({}) | {"objective": "tardy-jobs"}, "does not apply to items and orders"),
    ],
)
def test_bad_products_are_refused(document, message):
    with pytest.raises(InputError, match=message):
        dualshop.read_instance(document)
