"""Tables of states as people type and save them."""

import numpy as np
import pytest

from scenarios.errors import InputError
from scenarios.formats.state_table import given_states

STATES = [1, 0.1j, -1]
MEASURED = "state,amplitude_db,phase_deg\n0,0,0\n1,-20,90\n2,0,180\n"


def read(tmp_path, text, encoding="utf-8"):
    (path := tmp_path / "table.csv").write_text(text, encoding=encoding)
    return given_states(str(path))


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ("[1,0.1j,-1]", STATES),
        ("[1 1e-1i -1];", STATES),
        ("[(1+0j), 0.1*i, −1]", STATES),
        ("[1; .1i; -1]", [[1], [0.1j], [-1]]),
        ("[0.5 - 0.5i, -i]", [0.5 - 0.5j, -1j]),
        ("[0.5 -0.5i]", [0.5, -0.5j]),
        ("[1 -1; 1i -1i]", [[1, -1], [1j, -1j]]),
        ("[[1,-1],[1j,-1j]]", [[1, -1], [1j, -1j]]),
        ([1, "0.1j", -1.0], STATES),
    ],
)
def test_typed(typed, expected):
    assert given_states(typed).coefficients.tolist() == expected


@pytest.mark.parametrize(
    ("typed", "words"),
    [
        ("[0.5 -0.5i, 1]", "both commas and spaces"),
        ("[1,1j", "closing bracket"),
        ("[1,,1j]", "lacks a number"),
        ("[1,1j]*0.9", "after its last bracket"),
        ("[1,exp(1j)]", "not a number"),
        ("[1 -1; 1]", "equal length"),
        ("[" * 2000, "three axes"),
        ("1j", "in brackets"),
        ("no_such_table.csv", "no such file"),
    ],
    ids=lambda value: value[:20],
)
def test_typed_mistakes(typed, words):
    with pytest.raises(InputError, match=words):
        given_states(typed)


@pytest.mark.parametrize(
    "text",
    [
        MEASURED,
        "Amplitude and phase of the cell\n5.8 GHz\n\nBias (V);Magnitude;Phase [°]\n0;1,0;0\n2,5;0,1;90\n5;1;180\n;;\n",
        "State\tS11 mag\tS11 phase\n\tdB\tdeg\n3\t0\t-180\n1\t0\t0\n2\t-20\t90\n",
        "state,|S11|,phase_rad\noff,1,0\nlow,0.1,1.5707963267948966\non,1,3.141592653589793\n",
        "# real imag\n1 0\n0 0.1\n-1 0\n",
        "Freq (GHz)  Amp (dB)  Phase (deg)\n28 0dB 0°\n28 -20dB 90°\n28 0dB 180°\n",
        "index,states\n0,1+0j\n1,0.1j\n2,-1\n",
        "1+0i\n0+0.1i\n-1+0i\n",
        "(1+0j),(0+0.1j),(-1+0j)\n",
    ],
)
def test_text_as_it_is_saved(tmp_path, text):
    assert np.allclose(read(tmp_path, text, "utf-16").coefficients.ravel(), STATES, rtol=0, atol=1e-15)


def test_rows_for_each_element_and_user_come_in_any_order(tmp_path, gaussian):
    table = gaussian(3, 2, 4)
    rows = [f"{k + 1},{state},{n + 1},{v.real},{v.imag},x" for (n, state, k), v in np.ndenumerate(table)]
    found = read(tmp_path, "\n".join(["user,state,element,re,im,remark", *sorted(rows, reverse=True)]))
    assert np.array_equal(found.coefficients, table) and found.ignored == ["remark"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("1,0\n0.1,90\n1,180\n", "no headings"),
        ("0,1+0j\n1,-1+0j\n", "no headings"),
        ("amplitude,phase\n1,0\n1,3\n", "no unit"),
        ("loss_db,phase_deg\n1,0\n2,180\n", "do not give"),
        ("amplitude,phase_deg,real,imag\n1,0,1,0\n1,180,-1,0\n", "twice"),
        ("amplitude,phase_deg\n-1,0\n-2,180\n", "amplitude_db"),
        ("amplitude,phase_rad\n1,0\n1,180\n", "phase_deg"),
        ("amplitude,phase_deg\n0,9,0\n1,180\n", "line 2 has 3 values"),
        ("amplitude,phase_deg\n1,0\n#N/A,90\n1,180\n", "line 3 has '#N/A'"),
        ("amplitude,phase_deg\nl,0\n1,90\n1,180\n", "line 2 has 'l'"),
        ("amplitude,phase_deg\n1,0\n1,\n", "line 3 lacks"),
        ("freq_ghz,amplitude,phase_deg\n5,1,0\n6,1,10\n", "several frequencies"),
        ("state,amplitude,phase_deg\n0,1,0\n0,1,10\n1,1,180\n", "exactly one row"),
    ],
)
def test_text_that_could_be_misread_is_refused(tmp_path, text, words):
    with pytest.raises(InputError, match=f"table.csv: .*{words}"):
        read(tmp_path, text)


def test_files_of_arrays(tmp_path, save_mat):
    np.save(tmp_path / "a.npy", STATES)
    np.savez(tmp_path / "b.npz", states=STATES, other=[1, 2])
    save_mat(tmp_path / "c.mat", amplitude=[1, 0.1, 1], phase_deg=[0, 90, 180])
    save_mat(tmp_path / "d.mat", measured_table=STATES)
    for name in ("a.npy", "b.npz", "c.mat", "d.mat"):
        assert np.allclose(given_states(tmp_path / name).coefficients.ravel(), STATES)
    with pytest.raises(InputError, match=r"(?s)save the coefficients as states.*first"):
        given_states(save_mat(tmp_path / "e.mat", first=STATES, second=STATES))
