import dataclasses

import numpy as np
import pytest

from sstiep._solver.analysis import analysis_of
from tests.support.examples import RESULTS


@pytest.mark.parametrize("name", RESULTS)
def test_a_law_is_immutable_and_its_result_is_the_users(name):
    result = RESULTS[name]()
    law = analysis_of(result.problem).law
    with pytest.raises(dataclasses.FrozenInstanceError):
        law.noise = 0
    assert not (law.has_poles and law.poles.flags.writeable)
    values = [*vars(result).values(), *result.problem.data.values(), *(result.input_chain or ())]
    assert all(value.flags.writeable for value in values if isinstance(value, np.ndarray))
