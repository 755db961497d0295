import pytest
from hypothesis import given
from hypothesis import strategies as st

from cepgen._typed import probability_list, without_percent


@given(st.integers(0, 999_999))
def test_a_percentage_is_the_same_double_as_its_fraction(digits):
    assert probability_list("p", f"{digits // 10_000}.{digits % 10_000:04}%") == [float(f"0.{digits:06}")]


def test_percentages_mix_with_fractions_and_stand_in_ranges():
    assert probability_list("p", "0.5, 95 %,1e-3%,.5%,100%") == [0.5, 0.95, 1e-5, 0.005, 1]
    assert without_percent("50%:99.9%:0.1%,0.9999") == "0.50:0.999:0.001,0.9999"


@pytest.mark.parametrize("text", ["%", "95%%", "9%5", "%95", "1e5e5%", "nan%", "1e999%", "50% 95%", ""])
def test_anything_else_is_refused_as_it_was_typed(text):
    with pytest.raises(ValueError, match=f"--p takes probabilities .* not '{text}'"):
        probability_list("--p", text)
