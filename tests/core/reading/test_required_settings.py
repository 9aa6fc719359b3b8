"""A required setting that is absent is one mistake, whether it is left out or misspelt."""

import pytest
from support import TINY, write_case

from railhaul.core import InputError, load_case


@pytest.mark.parametrize(
    ("written", "faulty_keys"),
    [
        ("price_per_kilo", ["carbon.price_per_kilo"]),
        ("# price_per_kg", ["carbon.price_per_kg"]),
        ("zzzzzzzzzzzzzzzzzzzz", ["carbon.zzzzzzzzzzzzzzzzzzzz", "carbon.price_per_kg"]),
    ],
)
def test_a_key_is_missing_only_if_no_other_was_meant_for_it(tmp_path, written, faulty_keys):
    write_case(tmp_path)
    (tmp_path / "case.toml").write_text(TINY["case.toml"].replace("price_per_kg", written))
    with pytest.raises(InputError) as caught:
        load_case(tmp_path)
    assert {problem.column for problem in caught.value.problems} == set(faulty_keys)
