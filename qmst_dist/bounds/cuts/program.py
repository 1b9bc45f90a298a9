"""The part of the relaxation that a solver gets: some cuts, some columns and a start."""

from typing import NamedTuple

import numpy as np

from qmst_dist.bounds.cuts.inequalities import KEY, Inequalities
from qmst_dist.bounds.cuts.solver import AT_LOWER, BASIC, states
from qmst_dist.support.arrays import Array

#: The place of a plain variable that is not a column.
ABSENT = -1


class Program(NamedTuple):
    """It is never changed, so it serves as a warm start for any node, on any worker."""

    cuts: Inequalities
    #: For how many rounds each cut has been slack.
    ages: Array
    #: (key, parent, children), by ascending key.
    stars: Array
    #: States to start from: of the formulation's rows and then the cuts, by key, and by star.
    row_states: Array
    plain_states: Array
    star_states: Array

    @property
    def nbytes(self) -> int:
        return sum(part.nbytes for part in (*self.cuts, *self[1:]))

    def without_old_cuts(self, age: int) -> "Program":
        kept, fixed = np.flatnonzero(self.ages < age), len(self.row_states) - len(self.ages)
        if len(kept) == len(self.ages):
            return self
        places = np.concatenate((self.row_states[:fixed], self.row_states[fixed + kept]))
        return self._replace(cuts=self.cuts.take(kept), ages=self.ages[kept], row_states=places)

    def with_cuts(self, cuts: Inequalities) -> "Program":
        return self._replace(
            cuts=self.cuts.followed_by(cuts),
            ages=np.concatenate((self.ages, np.zeros(cuts.size, np.int8))),
            row_states=np.concatenate((self.row_states, states(np.full(cuts.size, BASIC)))),
        )

    def with_stars(self, chosen: Array) -> "Program":
        return self._replace(stars=self.stars[chosen], star_states=self.star_states[chosen])

    def missing(self, columns: Array) -> Array:
        """Those of the columns that it does not have."""
        is_plain = columns[:, KEY] < len(self.plain_states)
        plain, stars = columns[is_plain], columns[~is_plain]
        plain = plain[self.plain_states["place"][plain[:, KEY]] == ABSENT]
        if len(stars) and len(self.stars):
            known, hashes = np.sort(_hashes(self.stars)), _hashes(stars)
            stars = stars[known[np.searchsorted(known[:-1], hashes)] != hashes]
        return np.concatenate((plain, stars))

    def with_columns(self, columns: Array) -> "Program":
        """The columns must be missing so far."""
        is_plain = columns[:, KEY] < len(self.plain_states)
        plain_states = self.plain_states.copy()
        plain_states[columns[is_plain, KEY]] = AT_LOWER, 0
        stars = np.concatenate((self.stars, columns[~is_plain]))
        places = states(np.full(len(stars), AT_LOWER))
        places[: len(self.stars)] = self.star_states
        grown = self._replace(stars=stars, plain_states=plain_states, star_states=places)
        return grown.with_stars(np.argsort(stars[:, KEY], kind="stable"))


def _hashes(stars: Array) -> Array:
    return (stars[:, 0] * 64 + stars[:, 1]) * 0x2545F4914F6CDD1D + stars[:, 2]
