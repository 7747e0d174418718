"""95% intervals for the means of a sample of events.

They treat the events as independent. A sample is spread evenly over nodes and start times, which can only make its
mean steadier than that.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import FloatArray
from ..deferred import special

_UPPER_QUANTILE = 0.975
_Z_95 = 1.959964  # that quantile of the normal distribution
_ROUNDING = 1e-9  # a variance below this share of the squared mean is only rounding


@dataclass(frozen=True)
class Estimate:
    """A mean and its interval. The mean is None where no event counts, and the interval where too few do."""

    value: float | None
    low: float | None = None
    high: float | None = None


@dataclass
class Moments:
    """Running sums over the events that count. A sample is drawn by weight, so its events all weigh 1."""

    weight: float = 0.0
    total: float = 0.0
    squares: float = 0.0
    cubes: float = 0.0

    def add(self, values: FloatArray, weight: FloatArray) -> None:
        self.weight += float(weight.sum())
        self.total += float(np.sum(weight * values))
        self.squares += float(np.sum(weight * values**2))
        self.cubes += float(np.sum(weight * values**3))

    def share(self) -> Estimate:
        """For values of 0 or 1: Wilson's interval, which stays within 0 to 1 and is never empty."""
        count = self.weight
        share = min(self.total / count, 1.0)
        z2_over_n = _Z_95**2 / count
        centre = (share + z2_over_n / 2) / (1 + z2_over_n)
        half_width = math.sqrt(z2_over_n * share * (1 - share) + z2_over_n**2 / 4) / (1 + z2_over_n)
        low = float(np.clip(centre - half_width, 0, share))
        high = float(np.clip(centre + half_width, share, 1))
        return Estimate(share, low, high)

    def mean(self) -> Estimate:
        """For impacts: Student's interval, widened on the side of the longer tail.

        A few events do most of the harm, and a sample that lacks its share of them has both too low a mean and too
        small a spread. The first Cornish-Fisher term, skewness × (2t² + 1) ÷ 6√n, allows for that.
        """
        count = self.weight
        if count == 0:
            return Estimate(None)
        mean = self.total / count
        if count < 2:
            return Estimate(mean)
        variance = max(self.squares / count - mean**2, 0.0)
        third_moment = self.cubes / count - 3 * mean * variance - mean**3
        skewness = third_moment / variance**1.5 if variance > _ROUNDING * mean**2 else 0.0
        t = float(special.stdtrit(count - 1, _UPPER_QUANTILE))
        correction = skewness * (2 * t**2 + 1) / (6 * math.sqrt(count))
        standard_error = math.sqrt(variance / (count - 1))
        low = mean - (t - min(correction, 0)) * standard_error
        high = mean + (t + max(correction, 0)) * standard_error
        return Estimate(mean, max(low, 0.0), high)
