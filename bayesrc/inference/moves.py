"""Our own emcee move."""

import numpy as np
from emcee.moves import MHMove

from bayesrc.arrays import Array
from bayesrc.inference.mixture import Mixture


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
