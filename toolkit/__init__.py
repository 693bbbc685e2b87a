"""Check, solve and bound job shops in which each operation needs a machine and a worker.

The names in `__all__` are the public API. The modules behind them may change between releases.
"""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from dualshop.api.benching import Campaign, bench
    from dualshop.api.certifying import certify
    from dualshop.api.checking import check
    from dualshop.api.converting import convert, to_pandas
    from dualshop.api.decoding import Decoder
    from dualshop.api.generating import generate
    from dualshop.api.listing import list
    from dualshop.api.model_results import ModelResult
    from dualshop.api.modelling import Model, compare, model
    from dualshop.api.plotting import plot
    from dualshop.api.proving import ProofVerdict, check_proof
    from dualshop.api.results import Certificate, CheckResult, Progress, Result
    from dualshop.api.solving import bound, solve
    from dualshop.instances.errors import DualshopError, InputError, InternalError, UnsupportedError
    from dualshop.instances.problem import Problem
    from dualshop.instances.reading import read_instance, read_schedules
    from dualshop.instances.resources import Experience, Learning, Machine, Worker
    from dualshop.instances.schedule import Assignment, Delivery, Schedule
    from dualshop.instances.work import Item, Job, Mode, Operation, Order
    from dualshop.instances.writing import write_instance, write_schedule
    from dualshop.validation.checker import Verdict
    from dualshop.validation.findings import Violation

__version__ = "0.1.0"

__all__ = [
    "Assignment",
    "Campaign",
    "Certificate",
    "CheckResult",
    "Decoder",
    "Delivery",
    "DualshopError",
    "Experience",
    "InputError",
    "InternalError",
    "Item",
    "Job",
    "Learning",
    "Machine",
    "Mode",
    "Model",
    "ModelResult",
    "Operation",
    "Order",
    "Problem",
    "Progress",
    "ProofVerdict",
    "Result",
    "Schedule",
    "UnsupportedError",
    "Verdict",
    "Violation",
    "Worker",
    "bench",
    "bound",
    "certify",
    "check",
    "check_proof",
    "compare",
    "convert",
    "generate",
    "list",
    "model",
    "plot",
    "read_instance",
    "read_schedules",
    "solve",
    "to_pandas",
    "write_instance",
    "write_schedule",
]

# Each name loads on first use, so that a command imports only what it needs.
_HOMES = {
    "api.listing": "list",
    "api.benching": "Campaign bench",
    "api.certifying": "certify",
    "api.checking": "check",
    "api.converting": "convert to_pandas",
    "api.decoding": "Decoder",
    "api.generating": "generate",
    "api.model_results": "ModelResult",
    "api.modelling": "Model compare model",
    "api.plotting": "plot",
    "api.proving": "ProofVerdict check_proof",
    "api.results": "Certificate CheckResult Progress Result",
    "api.solving": "bound solve",
    "instances.errors": "DualshopError InputError InternalError UnsupportedError",
    "instances.problem": "Problem",
    "instances.reading": "read_instance read_schedules",
    "instances.resources": "Experience Learning Machine Worker",
    "instances.schedule": "Assignment Delivery Schedule",
    "instances.work": "Item Job Mode Operation Order",
    "instances.writing": "write_instance write_schedule",
    "validation.checker": "Verdict",
    "validation.findings": "Violation",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for home, names in _HOMES.items():
            if name in names.split():
                globals()[name] = getattr(importlib.import_module(f"dualshop.{home}"), name)
                return globals()[name]
        raise AttributeError(f"module 'dualshop' has no attribute {name!r}")

    def __dir__() -> object:
        return sorted({*globals(), *__all__})
