import pytest

from ledger.audit.keys import make_key, public_key


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_key_as_windows_saves_it(tmp_path, encoding):
    public = make_key(private := tmp_path / "key", "secret")
    for text in (
        private.read_text(),
        (tmp_path / "key.pub").read_text(),
        f"{public}\n",
    ):
        (copy := tmp_path / "copy").write_text(text, encoding, newline="\r\n")
        assert public_key(copy, "secret") == public
