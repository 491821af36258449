"""The forms of a rational law or a system, each with the function that reads it into a Law."""

from ...._chains.reading.pair import Pair
from ...._chains.reading.poles import PolesAndWeights
from .generating_function import GeneratingFunction
from .partial_fractions import PartialFractions
from .state_space import StateSpace
from .transfer_function import TransferFunction
from .zeros_and_poles import ZerosAndPoles

FORMS = (
    PolesAndWeights,
    PartialFractions,
    GeneratingFunction,
    Pair,
    TransferFunction,
    StateSpace,
    ZerosAndPoles,
)
