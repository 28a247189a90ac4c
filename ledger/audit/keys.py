"""Ed25519 keys in standard files, and signatures in base64."""

import os
from base64 import b64decode, b64encode
from codecs import BOM_UTF8, BOM_UTF16_BE, BOM_UTF16_LE
from collections.abc import Callable
from pathlib import Path

from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization as stored
from cryptography.hazmat.primitives.asymmetric.ed25519 import (
    Ed25519PrivateKey,
    Ed25519PublicKey,
)

from ledger.advice.audit import MAKE_KEY
from ledger.errors import Refused
from ledger.files import replacing
from ledger.intake.sheets.source import read_bytes

KeyFile = str | os.PathLike[str]
Passphrase = (
    str | Callable[[], str | None] | None
)  # a function is called only if the key needs one
_LARGEST = 2**20


class Signer:
    def __init__(self, file: KeyFile, passphrase: Passphrase = None) -> None:
        data = _content(file)
        if b"PUBLIC KEY" in data:
            raise Refused(
                f"{file} is a public key. Signing needs the private one.",
                code="key-is-public",
                file=str(file),
            )
        secret = None
        if b"ENCRYPTED" in data and not (
            secret := passphrase() if callable(passphrase) else passphrase
        ):
            raise Refused(
                f"{file} has a passphrase. Use a terminal, or set TONTINE_PASSPHRASE.",
                code="passphrase-missing",
                file=str(file),
            )
        try:
            key = stored.load_pem_private_key(data, secret.encode() if secret else None)
        except (ValueError, TypeError, UnsupportedAlgorithm):
            if secret:
                raise Refused(
                    f"The passphrase does not open {file}.",
                    code="passphrase-wrong",
                    file=str(file),
                ) from None
            raise Refused(
                f"{file} is not a private key in PEM form. {MAKE_KEY}",
                code="key-unreadable",
                file=str(file),
            ) from None
        if not isinstance(key, Ed25519PrivateKey):
            raise Refused(
                f"{file} is not an Ed25519 key. {MAKE_KEY}",
                code="key-not-ed25519",
                file=str(file),
            )
        self._key, self.public = key, _base64(key.public_key())

    def sign(self, text: str) -> str:
        return b64encode(self._key.sign(text.encode())).decode()


def make_key(file: KeyFile, passphrase: str | None = None) -> str:
    """Writes a private key, and its public key to the same name with .pub added. Gives that in base64."""
    key = Ed25519PrivateKey.generate()
    private, public = Path(file), Path(f"{file}.pub")
    for path in (private, public):
        if path.exists():
            raise Refused(
                f"{path} exists, and a key is never written over. Choose another name.",
                code="key-exists",
                file=str(path),
            )
    locked = (
        stored.BestAvailableEncryption(passphrase.encode())
        if passphrase
        else stored.NoEncryption()
    )
    pem = stored.Encoding.PEM
    with replacing(private, secret=True) as secret, replacing(public) as known:
        secret.write_bytes(key.private_bytes(pem, stored.PrivateFormat.PKCS8, locked))
        known.write_bytes(
            key.public_key().public_bytes(pem, stored.PublicFormat.SubjectPublicKeyInfo)
        )
        known.chmod(0o644)
    return _base64(key.public_key())


def public_key(file: KeyFile, passphrase: Passphrase = None) -> str:
    """In base64, as the pool file takes it, from a PEM file of either half or a file of that base64."""
    data = _content(file)
    if b"PRIVATE KEY" in data:
        return Signer(file, passphrase).public
    try:
        if b"PUBLIC KEY" not in data:
            return _base64(
                Ed25519PublicKey.from_public_bytes(
                    b64decode(data.strip(), validate=True)
                )
            )
        if isinstance(key := stored.load_pem_public_key(data), Ed25519PublicKey):
            return _base64(key)
    except (ValueError, UnsupportedAlgorithm):
        pass
    raise Refused(
        f"{file} is not an Ed25519 public key, in PEM form or base64. {MAKE_KEY}",
        code="key-unreadable",
        file=str(file),
    )


def is_signed(text: str, signature: str, public: str) -> bool:
    try:
        key = Ed25519PublicKey.from_public_bytes(b64decode(public, validate=True))
        key.verify(b64decode(signature, validate=True), text.encode())
    except (InvalidSignature, ValueError):
        return False
    return True


def _content(file: KeyFile) -> bytes:
    """Notepad may add a byte-order mark, and PowerShell saves a command's output as UTF-16."""
    data = read_bytes(Path(file), _LARGEST)
    if data.startswith((BOM_UTF16_LE, BOM_UTF16_BE)):
        return data.decode("utf-16", "replace").encode()
    return data.removeprefix(BOM_UTF8)


def _base64(key: Ed25519PublicKey) -> str:
    return b64encode(key.public_bytes_raw()).decode()
