"""Requests, repeated while the server is busy or away. Every request is safe to repeat."""

from __future__ import annotations

import random
import time
from collections.abc import Mapping
from email.utils import parsedate_to_datetime
from typing import Any

import httpx

from ._errors import Error, RequestError, UnreachableError

_PASSING_STATUSES = {429, 502, 503, 504}
_FIRST_PAUSE, _LONGEST_PAUSE = 0.2, 10.0


class Connection:
    def __init__(
        self,
        url: str,
        token: str | None,
        timeout: float,
        retry_for: float,
        transport: httpx.BaseTransport | None,
    ) -> None:
        token = (token or "").strip()
        if not (token.isascii() and token.isprintable()):
            raise ValueError("the token has a character that no token can have")
        self._http = httpx.Client(
            base_url=url if "://" in url else f"http://{url}",
            headers={"Authorization": f"Bearer {token}"} if token else {},
            transport=transport,
        )
        self._timeout = timeout
        self._retry_for = retry_for
        self._has_answered = False

    def close(self) -> None:
        self._http.close()

    def send(
        self,
        method: str,
        path: str,
        *,
        query: Mapping[str, Any] | None = None,
        headers: Mapping[str, str] | None = None,
        wait: int = 0,
        **body: Any,
    ) -> httpx.Response:
        """Return a successful reply. The server may hold it `wait` seconds for a job to end."""
        request = self._http.build_request(
            method,
            path,
            params={key: value for key, value in (query or {}).items() if value is not None},
            headers={**(headers or {}), **({"Prefer": f"wait={wait}"} if wait else {})},
            timeout=self._timeout + wait,
            **body,
        )
        deadline, backoff = None, _FIRST_PAUSE
        while True:
            error: Error
            pause = backoff * random.uniform(0.5, 1.0)
            try:
                reply = self._http.send(request)
            except httpx.RequestError as cause:
                error = UnreachableError(f"no answer from {self._address()}: {cause!r}")
                # A server that has never answered is more likely not started than restarting.
                never_met = isinstance(cause, httpx.ConnectError) and not self._has_answered
                if never_met or isinstance(cause, httpx.UnsupportedProtocol):
                    raise UnreachableError(f"{error}; is `wgft serve` running there?") from None
            else:
                self._has_answered = True
                if reply.is_success:
                    return reply
                error = RequestError(reply.status_code, _problem(reply))
                if reply.status_code not in _PASSING_STATUSES:
                    raise error
                pause = max(pause, _retry_after(reply))
            deadline = deadline or time.monotonic() + self._retry_for
            if time.monotonic() + pause > deadline:
                raise error
            time.sleep(pause)
            backoff = min(2 * backoff, _LONGEST_PAUSE)

    def json(self, method: str, path: str, **options: Any) -> dict[str, Any]:
        """Return the JSON object of a successful reply."""
        document = _object(self.send(method, path, **options))
        if document is None:
            raise Error(f"the answer from {self._address()} is not wgft's; check the URL")
        return document

    def _address(self) -> str:
        return str(self._http.base_url.copy_with(userinfo=b""))


def _object(reply: httpx.Response) -> dict[str, Any] | None:
    try:
        document = reply.json()
    except ValueError:
        return None
    return document if isinstance(document, dict) else None


def _problem(reply: httpx.Response) -> dict[str, Any]:
    """The server's account of an error, or what little a proxy in front of it said."""
    if reply.headers.get("Content-Type", "").startswith("application/problem+json"):
        return _object(reply) or {}
    moved = f" to {reply.headers['Location']}" if reply.has_redirect_location else ""
    return {"detail": reply.reason_phrase + moved}


def _retry_after(reply: httpx.Response) -> float:
    """The seconds that the reply asks us to wait, whether it gives them or a date."""
    text = reply.headers.get("Retry-After", "0")
    if text.isdecimal():
        return float(text)
    try:
        return parsedate_to_datetime(text).timestamp() - time.time()
    except ValueError:
        return 0.0
