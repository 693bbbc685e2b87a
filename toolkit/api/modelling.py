"""`model`, `compare` and `Model`. No solver is loaded until one of them is called."""

from dualshop.api.model_building import model
from dualshop.api.model_comparing import compare
from dualshop.api.model_object import Model

__all__ = ["Model", "compare", "model"]
