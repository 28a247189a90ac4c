"""`pay --output FILE` takes the pool's usual format, and asks where there is none."""

import pytest

from tests.support import IBANS


@pytest.fixture
def pool(tontine):
    """A and B were paid in pain.001. C has since given an account."""
    tontine.paying()("pay --format pain.001 --output first.xml")
    tontine(f"member update C --iban {IBANS[2]} --reason New")
    return tontine


def test_the_format_is_that_of_the_last_file(pool):
    pool("close")
    assert "The format is pain.001," in pool("pay --output next").stderr
    assert (pool.folder / "next").read_text().startswith("<?xml")


@pytest.mark.parametrize("odd", ["", "--again {file}"])
def test_one_file_in_another_format_does_not_set_that_of_the_next(pool, odd):
    [file] = [row["reference"] for row in pool.rows("payment files")]
    pool(f"pay --format csv {odd.format(file=file)}")
    pool("close")
    assert "tontine pay --format pain.001 " in pool("status").stdout
    files = pool.rows("payment files")
    asked = pool("pay --output next", status=2).stderr
    assert "The last files were in csv and pain.001" in asked
    assert pool.rows("payment files") == files

    pool("pay --format pain.001 --output second.xml")
    pool("close")
    assert "The format is pain.001," in pool("pay --output next").stderr


@pytest.mark.parametrize("other", ["--test", "--again KXQ-202312-F1"])
def test_a_copy_or_a_test_always_needs_its_format(pool, other):
    asked = pool(f"pay --output next {other}", status=2).stderr
    assert "Give --format" in asked
    assert "is enough" not in asked
