"""Our own emcee moves."""

import numpy as np
from emcee.moves import MHMove

from bayesrc.arrays import Array
from bayesrc.inference.problem import Space
from bayesrc.inference.proposal import Proposal


class MixtureMove(MHMove):
    """A proposal from a mixture that was fitted during warm-up (Tierney, 1994).

    An accepted step may forget the walker's past and cross to another mode, which gives the modes their weights.
    """

    def __init__(self, proposal: Proposal) -> None:
        super().__init__(self._propose)
        self.proposal = proposal

    def _propose(self, current: Array, random: np.random.RandomState) -> tuple[Array, Array]:
        proposed = self.proposal.moved(current, random)
        density = self.proposal.log_density(np.vstack([current, proposed]))
        return proposed, density[: len(current)] - density[len(current) :]


class MirrorMove(MHMove):
    """A jump to one of the space's mirror images, which no local move would reach."""

    def __init__(self, space: Space) -> None:
        super().__init__(self._propose)
        self.space = space

    def _propose(self, current: Array, random: np.random.RandomState) -> tuple[Array, Array]:
        space = self.space
        images = np.array([current, *(space.coordinates(mirror(space.values(current))) for mirror in space.mirrors)])
        proposed = images[random.randint(len(images), size=len(current)), np.arange(len(current))]
        # A mirror keeps the prior, so its Jacobian is the ratio of the prior's densities.
        return proposed, space.log_prior(current) - space.log_prior(proposed)
