"""The proof checker. docs/proof-format.md specifies what it accepts, and why that is a bound."""

from dualshop.validation.proofs.document import PROOF_FORMAT, InvalidProof
from dualshop.validation.proofs.tree import verify

__all__ = ["PROOF_FORMAT", "InvalidProof", "verify"]
