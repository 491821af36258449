import numpy as np
import pytest

from tests.support.examples import RESULTS


@pytest.mark.parametrize("name", RESULTS)
def test_a_results_arrays_are_the_users_to_change(name):
    result = RESULTS[name]()
    values = [*vars(result).values(), *result.problem.data.values(), *(result.input_chain or ())]
    assert all(value.flags.writeable for value in values if isinstance(value, np.ndarray))
