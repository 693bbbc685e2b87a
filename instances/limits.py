"""Size limits on input. They are well above every public benchmark."""

from dualshop.instances.errors import InputError

MAX_FILE_BYTES = 256 * 2**20
MAX_NESTING = 32
MAX_OPERATIONS = 1_000_000
MAX_LOTS = 100_000
MAX_RESOURCES = 100_000
MAX_MODES = 20_000_000
MAX_CELLS = 20_000_000
MAX_TABLES = 100
MAX_DIGITS = 100


def require_at_most(count: int, limit: int, things: str) -> None:
    """Refuse `count` things when that is over the limit."""
    if count > limit:
        raise InputError(f"{count:,} {things} are more than the limit of {limit:,}")
