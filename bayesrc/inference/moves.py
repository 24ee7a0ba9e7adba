"""Our own emcee moves."""

import numpy as np
from emcee.moves import MHMove

from bayesrc.arrays import Array
from bayesrc.inference.mixture import Mixture
from bayesrc.inference.problem import Space


class MixtureMove(MHMove):
    """An independence proposal (Tierney, 1994) from a mixture that was fitted during warm-up.

    An accepted step forgets the walker's past, and may cross to another mode, which gives the modes their weights.
    """

    def __init__(self, mixture: Mixture) -> None:
        super().__init__(self._propose)
        self.mixture = mixture

    def _propose(self, current: Array, random: np.random.RandomState) -> tuple[Array, Array]:
        proposed = self.mixture.draw(len(current), random)
        density = self.mixture.log_density(np.vstack([current, proposed]))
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
