"""What a check found."""

from dataclasses import dataclass, field
from typing import Any, Literal, get_args

from qmst_dist.formats.json_values import plain
from qmst_dist.result import Result
from qmst_dist.support.arrays import Cost

#: From the worst to the best.
Word = Literal["invalid", "better", "undecided", "valid", "infeasible", "optimal"]


@dataclass(frozen=True)
class Verdict:
    """The answer of `verify`. It is true exactly if it is `ok`.

    Attributes:
        word: "valid" or "invalid", or "infeasible" where there is rightly no tree. With `mip`, a
            valid tree is "optimal", beaten by a "better" one, or "undecided".
        message: What was found, in a sentence.
        cost: The true cost of the tree that was checked.
        proof: What branch and cut ended with, if it ran. A better tree is its tree.
        notes: Remarks, such as where a better tree was written.
        parts: Where several results were checked, the verdict on each. `word` is the worst.
    """

    word: Word
    message: str
    cost: Cost | None = None
    proof: Result | None = field(default=None, repr=False)
    notes: tuple[str, ...] = field(default=(), repr=False)
    parts: tuple["Verdict", ...] = field(default=(), repr=False)

    @property
    def ok(self) -> bool:
        """False for an invalid result or a better tree, where `qmst verify` exits with 1."""
        return self.word not in ("invalid", "better")

    def __bool__(self) -> bool:
        return self.ok

    def to_dict(self) -> dict[str, Any]:
        """The object that `qmst verify --json` prints for one result."""
        proof = self.proof
        return {
            "verdict": self.word,
            "valid": self.word != "invalid",
            "message": self.message,
            "cost": self.cost,
            "lower_bound": proof and proof.lower_bound,
            "better": plain(proof.to_dict()) if proof and self.word == "better" else None,
            "notes": [*(proof.notes if proof else ()), *self.notes],
        }


def combined(parts: list[Verdict]) -> Verdict:
    worst = min(parts, key=lambda part: get_args(Word).index(part.word))
    message = f"result {parts.index(worst) + 1}: {worst.message}"
    return Verdict(worst.word, message, parts=tuple(parts))
