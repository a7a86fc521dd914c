"""Models that take the peak side-on overpressure alone, in Pa."""

import numpy as np
from scipy.special import ndtr

from blastrisk.arrays import Array
from blastrisk.blast.load import Load
from blastrisk.units import BAR

DSB_THRESHOLD = 40e3


def dsb_threshold(load: Load, threshold: float = DSB_THRESHOLD) -> Array:
    return np.where(load.pressure >= threshold, 1.0, 0.0)


def eardrum(load: Load) -> Array:
    return _probit(-12.6, 1.524, load.pressure)


def window_old(load: Load) -> Array:
    return _probit(-11.97, 2.12, load.pressure)


def window_new(load: Load) -> Array:
    return _probit(-16.58, 2.53, load.pressure)


def eisenberg(load: Load) -> Array:
    return _probit(-77.1, 6.91, load.pressure)


def hse(load: Load) -> Array:
    return _probit(5.13, 1.37, load.pressure / BAR)


def _probit(constant: float, slope: float, pressure: Array) -> Array:
    """The probability from a probit written as Pr, whose median is 5."""
    return ndtr(constant - 5 + slope * np.log(pressure))
