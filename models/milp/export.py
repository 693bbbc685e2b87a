"""LP and MPS files whose rows and columns carry the names of the Pyomo components."""

import re
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import highspy

from dualshop.instances.errors import InputError
from dualshop.models.milp.highs import loaded
from dualshop.models.milp.matrix import Compiled

_LONGEST = 200  # most readers stop at 255 characters


def _safe(text: object) -> str:
    return re.sub(r"[^A-Za-z0-9_.]", "_", str(text))


def names_of(components: Iterable[Any]) -> list[str]:
    """Such as "start(J1,turn)". Other characters become "_", and names that then clash are numbered."""
    names: dict[str, None] = {}
    for component in components:
        name, index = _safe(component.parent_component().name), component.index()
        if index is not None:
            name += f"({','.join(map(_safe, index if isinstance(index, tuple) else (index,)))})"
        name = name[:_LONGEST]
        names[f"{name}#{len(names)}" if name in names else name] = None
    return list(names)


def file_text(compiled: Compiled, ending: str) -> bytes:
    """The model as an ".lp" or a free-format ".mps" file."""
    matrix = compiled.matrix
    highs = loaded(matrix._replace(cost=compiled.sign * matrix.cost, offset=compiled.sign * matrix.offset))
    if compiled.sign < 0:
        highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
    lp = highs.getLp()
    lp.model_name_ = "dualshop"
    lp.col_names_, lp.row_names_ = names_of(compiled.variables), names_of(compiled.rows)
    highs.passModel(lp)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"model{ending}")
        if highs.writeModel(str(path)) == highspy.HighsStatus.kError:
            raise InputError(f"HiGHS could not write the model as {ending}")
        return path.read_bytes()
