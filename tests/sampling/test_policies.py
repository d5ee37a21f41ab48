import pytest

from sampling.policies import HRMS, MS, RS, SS


def test_the_simpler_policies_are_cases_of_hrms_with_names_of_their_own():
    assert [SS(), MS(4), RS(5)] == [HRMS(1, 1), HRMS(locations=4, repeats=1), HRMS(locations=1, repeats=5)]
    assert [policy.name for policy in (SS(), MS(4), RS(5), HRMS(3, 5))] == ["ss", "ms4", "rs5", "hrms3x5"]


@pytest.mark.parametrize("count", [0, 2.5, True, "3"])
def test_a_count_that_is_no_positive_whole_number_is_named(count):
    with pytest.raises((TypeError, ValueError), match="repeats must be"):
        RS(count)
