"""A folder of JSON values by key. Whatever goes wrong with it, the only effect is a miss."""

import json
import os
import sys
import time
from _blake2 import blake2b  # the one that `hashlib` offers, but without loading OpenSSL
from contextlib import suppress
from typing import Any

_KEPT_FOR_SECONDS = 30 * 24 * 3600
_SWEEPING_PREFIX = "000"  # one write in 4,096 also removes old entries
_DIGEST_BYTES = 20


def digest(*parts: str | bytes) -> str:
    state = blake2b(digest_size=_DIGEST_BYTES)
    for part in parts:
        data = part.encode("utf-8", "surrogatepass") if isinstance(part, str) else part
        state.update(b"%d:%b" % (len(data), data))
    return state.hexdigest()


def cache_folder() -> str:
    if chosen := os.environ.get("PESTC_CACHE_DIR"):
        return chosen
    default = "~/Library/Caches" if sys.platform == "darwin" else "~/.cache"
    base = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or os.path.expanduser(default)
    return os.path.join(base, "pestc")


def load(key: str) -> Any:
    """The value stored under the key, or `None`."""
    folder = _entries_folder()
    with suppress(OSError, ValueError):
        if _is_private(folder):
            with open(os.path.join(folder, key), "rb") as file:
                seal, _, payload = file.read().partition(b"\n")
            # The seal covers the key too, so an entry under another's name is as void as a damaged one.
            if seal.decode() == digest(key, payload):
                return json.loads(payload)
    return None


def store(key: str, value: object) -> None:
    folder = _entries_folder()
    payload = json.dumps(value, separators=(",", ":")).encode()
    with suppress(OSError):
        if not os.path.isdir(folder):
            os.makedirs(cache_folder(), mode=0o700, exist_ok=True)
            os.makedirs(folder, mode=0o700, exist_ok=True)
        if _is_private(folder):
            # No renaming is needed: half an entry, or two writers' entries mixed, fails its seal.
            with open(os.path.join(folder, key), "wb", opener=_open_privately) as file:
                file.write(b"%b\n%b" % (digest(key, payload).encode(), payload))
            if key.startswith(_SWEEPING_PREFIX):
                _sweep(folder)


def _entries_folder() -> str:
    """One level down, since the folder that the user names may be open to others, as /tmp is."""
    return os.path.join(cache_folder(), "proofs")


def _is_private(folder: str) -> bool:
    """Whoever can write an entry can have checks erased."""
    if sys.platform == "win32":
        return True
    status = os.lstat(folder)
    return status.st_uid == os.geteuid() and not status.st_mode & 0o022


def _open_privately(path: str, flags: int) -> int:
    return os.open(path, flags, 0o600)


def _sweep(folder: str) -> None:
    oldest = time.time() - _KEPT_FOR_SECONDS
    for entry in list(os.scandir(folder)):
        if len(entry.name) == 2 * _DIGEST_BYTES and entry.stat().st_mtime < oldest:
            os.remove(entry.path)
