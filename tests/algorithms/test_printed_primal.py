import runpy
from pathlib import Path

import pytest

EXAMPLE = Path(__file__).parents[2] / "examples" / "printed_primal.py"


def test_the_printed_primal_fails_where_the_repaired_one_is_right():
    duality, cone, *printed = runpy.run_path(str(EXAMPLE))["compare"](0)
    assert duality.power == pytest.approx(cone.power, rel=1e-6)
    assert [duality.worst_sinr_db, cone.worst_sinr_db] == pytest.approx([10, 10])
    assert printed[0].status.startswith("optimal")
    assert printed[0].power < duality.power / 10
    assert not any(answer.worst_sinr_db > 9 for answer in printed)
