"""The MILP methods."""

from dualshop.instances.solving.method import Method

METHODS: tuple[Method, ...] = ()
