"""Downloads: serial, with time-outs, bounded retries, and a cache that holds only checked files."""

import time
import uuid
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from urllib.parse import urljoin, urlsplit

import requests
import urllib3

from msgnet import __version__
from msgnet.basics.messages import MsgnetError, OptionError, log
from msgnet.io.files import limits
from msgnet.io.files.unpacking import unpacked_files
from msgnet.runtime.progress import progress

ATTEMPTS = 4
MOST_RESUMPTIONS = 50
FIRST_WAIT_SECONDS = 1.0
LONGEST_WAIT_SECONDS = 60.0
TIMEOUT_SECONDS = (15, 60)
REQUEST_GAP_SECONDS = 0.03
MAX_REDIRECTS = 5
MAX_LISTING_BYTES = 2**24
PASSING_STATUSES = {403, 408, 429, 500, 502, 503, 504}


class NotFound(MsgnetError):
    pass


class Unreachable(MsgnetError):
    """The network or the server failed, which says nothing of the file."""


class _Retry(Exception):
    def __init__(self, reason: str, wait: float = 0.0) -> None:
        super().__init__(reason)
        self.wait = wait


def _is_web_page(start: bytes) -> bool:
    return start.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<")


def _check_file(path: Path, name: str) -> None:
    """Raises MsgnetError unless the file is whole, as far as its packing can show."""
    with path.open("rb") as file:
        start = file.read(512)
    if _is_web_page(start):
        raise MsgnetError("a web page came instead of the file, probably a CAPTCHA")
    if not start:
        raise MsgnetError("the file is empty")
    with ExitStack() as stack:
        sources = unpacked_files(path, stack)
        if name.endswith((".gz", ".tar", ".zip")) and not any(source.packing for source in sources):
            raise MsgnetError("the file is not packed as its name says")
        for source in sources:
            with source.open() as stream:
                while stream.read(2**20):
                    pass


class _Partial:
    """A download under way, which the next request can resume."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.version: str | None = None

    @property
    def size(self) -> int:
        return self.path.stat().st_size if self.path.exists() else 0

    def discard(self) -> None:
        self.path.unlink(missing_ok=True)

    def headers(self) -> dict[str, str]:
        if not self.size:
            return {}
        # If the file has changed meanwhile, the server sends the whole of it.
        condition = {"If-Range": self.version} if self.version else {}
        return {"Range": f"bytes={self.size}-", **condition}

    def receive(self, response: requests.Response, name: str) -> None:
        if response.status_code == 200:
            self.discard()
            tag = response.headers.get("ETag", "")
            self.version = tag if tag.startswith('"') else response.headers.get("Last-Modified")
        elif not response.headers.get("Content-Range", "").startswith(f"bytes {self.size}-"):
            self.discard()
            raise _Retry("the server could not resume the download")
        length = response.headers.get("Content-Length", "")
        total = int(length) if length.isdecimal() else None
        with self.path.open("ab") as file, progress(name, total) as advance:
            # Undecoded: some servers label a .gz file as gzip-encoded, and it must stay as its name says.
            for block in response.raw.stream(2**16, decode_content=False):
                advance(file.write(block))
                if file.tell() > limits.MAX_UNPACKED_BYTES:
                    limit = limits.MAX_UNPACKED_BYTES // 2**30
                    raise MsgnetError(f"{name} is past the limit of {limit} GB.")


class Downloader:
    """With ``base_url``, every request goes there instead, whichever host a link or a redirect names."""

    def __init__(self, cache: Path, base_url: str | None) -> None:
        if base_url and (
            urlsplit(base_url).scheme not in ("http", "https") or not urlsplit(base_url).netloc
        ):
            raise OptionError(f"--base-url must start with http:// or https://, unlike {base_url}.")
        self.cache = cache
        self.base_url = base_url and base_url.rstrip("/").removesuffix("/geo/series").removesuffix(
            "/geo"
        )
        self.session = requests.Session()
        self.session.headers.update(
            {"User-Agent": f"msgnet/{__version__}", "Accept-Encoding": "identity"}
        )

    def close(self) -> None:
        self.session.close()

    def address(self, link: str) -> str:
        if self.base_url and link.startswith(self.base_url + "/"):
            return link
        parts = urlsplit(link)
        return (
            (self.base_url or f"https://{parts.netloc}")
            + parts.path
            + (f"?{parts.query}" if parts.query else "")
        )

    def _request(self, link: str, headers: dict[str, str]) -> requests.Response:
        url = self.address(link)
        for _ in range(MAX_REDIRECTS):
            time.sleep(REQUEST_GAP_SECONDS)
            response = self.session.get(
                url, headers=headers, stream=True, timeout=TIMEOUT_SECONDS, allow_redirects=False
            )
            if response.status_code == 200 or (headers and response.status_code in (206, 416)):
                return response
            response.close()
            if response.is_redirect:
                url = self.address(urljoin(url, response.headers["Location"]))
            elif response.status_code in (404, 410):
                raise NotFound(f"{url} was not found (404).")
            elif response.status_code in PASSING_STATUSES:
                wait = response.headers.get("Retry-After", "")
                raise _Retry(
                    f"status {response.status_code} {response.reason}",
                    int(wait) if wait.isdecimal() else 0,
                )
            else:
                raise Unreachable(
                    f"{url} answered with status {response.status_code} {response.reason}."
                )
        raise _Retry("too many redirects")

    def _persist(
        self,
        link: str,
        attempt: Callable[[requests.Response], None],
        remedy: str,
        partial: _Partial | None = None,
    ) -> None:
        failures = 0
        for _ in range(MOST_RESUMPTIONS):
            before, wait = partial.size if partial else 0, 0.0
            try:
                with self._request(link, partial.headers() if partial else {}) as response:
                    return attempt(response)
            except _Retry as problem:
                reason, wait = str(problem), problem.wait
            except requests.exceptions.SSLError as error:
                reason = "the secure connection broke off"
                self._refuse_certificate(link, error, remedy)
            except (requests.ConnectionError, requests.Timeout):
                reason = "no connection; this machine may be offline, or need HTTPS_PROXY to be set"
            except (requests.RequestException, urllib3.exceptions.HTTPError):
                reason = "the download was cut short"
            has_resumed = partial is not None and partial.size > before > 0
            failures += not has_resumed
            if failures == ATTEMPTS:
                break
            wait = min(max(wait, FIRST_WAIT_SECONDS * 2 ** (failures - 1)), LONGEST_WAIT_SECONDS)
            log.info("Trying again in %g s: %s.", wait, reason)
            time.sleep(wait)
        raise Unreachable(
            f"Could not get {self.address(link)} in several tries: {reason}. {remedy}."
        )

    def _refuse_certificate(self, link: str, error: Exception, remedy: str) -> None:
        """Trying again cannot help."""
        if "certificate" in str(error).lower() or "hostname" in str(error).lower():
            raise Unreachable(
                f"The certificate of {urlsplit(self.address(link)).netloc} could not be verified. "
                "If your network inspects secure connections, set REQUESTS_CA_BUNDLE to the file "
                f"of your institution's certificates. Or: {remedy}."
            ) from error

    def listing(self, link: str, remedy: str | None = None) -> str:
        pages = []

        def read(response: requests.Response) -> None:
            page = response.raw.read(MAX_LISTING_BYTES, decode_content=True).decode(
                "utf-8", "replace"
            )
            if "captcha" in page.lower():
                raise _Retry("a CAPTCHA page came instead of the list of files")
            pages.append(page)

        by_hand = f"Open it in a browser, save the files that it lists in {self.cache}, and rerun"
        self._persist(link, read, remedy or by_hand)
        return pages[0]

    def cached(self, name: str) -> Path | None:
        """A whole file of that name, downloaded or saved by hand; browsers may have unpacked it."""
        for path in (self.cache / name, self.cache / name.removesuffix(".gz")):
            if path.is_file():
                try:
                    _check_file(path, "")
                    return path
                except MsgnetError as problem:
                    log.info("Not using %s: %s", path, problem)
        return None

    def file(self, link: str, name: str) -> Path:
        if path := self.cached(name):
            return path
        self.cache.mkdir(parents=True, exist_ok=True)
        partial = _Partial(self.cache / f".{uuid.uuid4().hex}.part")

        def save(response: requests.Response) -> None:
            partial.receive(response, name)
            try:
                _check_file(partial.path, name)
            except MsgnetError as problem:
                # Only a packed file can show that it was cut off where no length was announced.
                if "Content-Length" in response.headers or "cut off" not in str(problem):
                    partial.discard()
                raise _Retry(str(problem).replace(str(partial.path), name).rstrip(".")) from problem
            partial.path.replace(self.cache / name)

        remedy = f"Save it by hand as {self.cache / name}, and run this command again"
        try:
            self._persist(link, save, remedy, partial)
        finally:
            partial.discard()
        log.info("Downloaded %s.", name)
        return self.cache / name
