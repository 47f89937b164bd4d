"""One attempt to get a file, from its own site or from a mirror, whose login never enters a URL or a message."""

from __future__ import annotations

import os
import re
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from email.utils import mktime_tz, parsedate_tz
from importlib import metadata
from pathlib import Path
from urllib.parse import quote, unquote_to_bytes

from ...errors import InputError

_MIRROR = re.compile(r"(?P<scheme>https?://)((?P<login>[^/]*)@)?(?P<place>[^@?#/\s][^@?#]*)", re.IGNORECASE)


@dataclass(frozen=True)
class Server:
    """`root` is a mirror's URL without its login, or None for the public sites."""

    root: str | None = None
    login: tuple[bytes, bytes] | None = field(default=None, repr=False)

    def url(self, address: str) -> str:
        return f"{self.root}/{quote(address)}" if self.root else f"https://{quote(address)}"

    def describe(self, address: str) -> str:
        return self.url(address) + (f" (a mirror of https://{address})" if self.root else "")


def without_login(mirror: str | None) -> str | None:
    """For showing and storing. A login may be a bare token, or hold any character."""
    return mirror and re.sub(r"^(\w+://)?.*@", r"\1***@", mirror.strip(), flags=re.DOTALL)


def server_of(mirror: str | None) -> Server:
    origin = "mirror" if mirror else "AFPBENCH_MIRROR"
    mirror = mirror or os.environ.get("AFPBENCH_MIRROR")
    if not mirror:
        return Server()
    parts = _MIRROR.fullmatch(mirror.strip())
    if not parts:
        # The value is not repeated: it may hold a password where none is expected.
        raise InputError(
            f"{origin} must look like https://HOST/FOLDER or https://USER:PASSWORD@HOST/FOLDER. "
            "Write / in a password as %2F, and @ in a folder as %40."
        )
    user, _, password = (parts["login"] or "").partition(":")
    login = (unquote_to_bytes(user), unquote_to_bytes(password)) if parts["login"] else None
    return Server(parts["scheme"] + parts["place"].rstrip("/"), login)


_CHUNK = 1 << 18
_WORTH_RETRYING = (408, 425, 429)


class TransferFailed(Exception):
    """`status` is the server's answer, if that was the fault; `wait` is the pause in seconds that it asked for."""

    def __init__(self, cause: str, status: int = 0, wait: float = 0):
        super().__init__(cause)
        self.status, self.wait = status, wait

    @property
    def is_final(self) -> bool:
        return 400 <= self.status < 500 and self.status not in _WORTH_RETRYING


def transfer(server: Server, address: str, target: Path, timeout: float, progress: Callable[[str], None]) -> bool:
    """Write the reply to `target`. False if the reply did not mark its end, so that a cut would go unnoticed."""
    import requests

    auth = requests.auth.HTTPBasicAuth(*server.login) if server.login else None
    # GO's servers have refused the default agents of libraries.
    headers = {"User-Agent": f"afpbench/{metadata.version('afpbench')}"}
    try:
        with requests.get(server.url(address), headers=headers, auth=auth, timeout=timeout, stream=True) as reply:
            if reply.status_code != 200:
                hint = " Check the mirror's user and password." if server.root and reply.status_code == 401 else ""
                wait = _seconds(reply.headers.get("Retry-After", ""))
                raise TransferFailed(f"the server answered {reply.status_code}.{hint}", reply.status_code, wait)
            length = reply.headers.get("Content-Length", "")
            total = int(length) if length.isdecimal() else None
            with target.open("wb") as stream:
                for chunk in reply.iter_content(_CHUNK):
                    stream.write(chunk)
                    share = f" {reply.raw.tell() / total:.0%} of {total / 1e6:.1f} MB" if total else ""
                    progress(f"downloading {address.rpartition('/')[2]}{share}")
            return total is not None or "chunked" in reply.headers.get("Transfer-Encoding", "").lower()
    except requests.Timeout:
        raise TransferFailed(f"no answer within {timeout:g} s.") from None
    except requests.exceptions.SSLError:
        raise TransferFailed("no trusted connection. Name your site's certificates in REQUESTS_CA_BUNDLE.") from None
    except requests.RequestException as error:
        # Only the kind: the text may quote a proxy's password.
        raise TransferFailed(f"the connection failed or broke off ({type(error).__name__}).") from None


def _seconds(retry_after: str) -> float:
    """The header holds a number of seconds or a date."""
    if retry_after.strip().isdecimal():
        return float(retry_after)
    date = parsedate_tz(retry_after)
    return max(0.0, mktime_tz(date) - time.time()) if date and date[0] <= 9999 else 0.0
