"""A store's keys as objects under an S3 prefix."""

import errno
import re
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from http import HTTPStatus
from typing import Any, TypeVar

from pipeline.errors import RunError, needing
from pipeline.store.location import Denied, Location

_CREDENTIALS_IN_URL = r"(?<=://)[^/@\s]*@"
_CONFLICT_PAUSES = (0.1, 0.2, 0.5, 1, 2)
_KEYS_PER_DELETE = 1000
"""The most that S3 takes."""

Answer = TypeVar("Answer")


@dataclass(frozen=True, kw_only=True)
class _Fetched:
    tag: str
    data: bytes


@dataclass(frozen=True)
class Bucket(Location):
    """Credentials and the endpoint come from each process's own AWS settings."""

    url: str
    _fetched: dict[str, _Fetched] = field(default_factory=dict, compare=False, repr=False)
    """What `reread` has read, by key."""

    def __str__(self) -> str:
        return self.url

    def __reduce__(self) -> tuple[type["Bucket"], tuple[str]]:
        # What has been read here is not sent with every task.
        return Bucket, (self.url,)

    @property
    def _name(self) -> str:
        return self.url.split("/", 3)[2]

    @property
    def _prefix(self) -> str:
        return self.url.split("/", 3)[3] + "/"

    def _ask(self, action: str, request: Callable[[Any], Answer]) -> Answer:
        """Call `request` with s3fs. `action` completes "Cannot ... the store"."""
        with needing("s3"):
            import s3fs
            from botocore.exceptions import NoCredentialsError
        # Listings are not cached, since other processes are writing. With no concurrency, a key
        # is read in one request, and so is never part old and part new.
        settings = {
            "use_listings_cache": False,
            "max_concurrency": 1,
            "config_kwargs": {"connect_timeout": 5},
        }
        advice = "Check the bucket, the credentials and the endpoint"
        try:
            try:
                return request(s3fs.S3FileSystem(**settings))
            except NoCredentialsError:
                if action not in ("read", "list"):
                    raise
                advice = "No AWS credentials were found, and the bucket does not let everyone do so"
                return request(s3fs.S3FileSystem(anon=True, **settings))
        except Exception as error:  # botocore's errors have no base in common with OSError.
            reason = re.sub(_CREDENTIALS_IN_URL, "", str(error)).rstrip(".")
            kind = Denied if isinstance(error, PermissionError) else RunError
            raise kind(f"Cannot {action} {self}: {reason}. {advice}.") from None

    def read(self, key: str) -> bytes | None:
        return self.read_many([key])[0]

    def read_many(self, keys: Sequence[str]) -> list[bytes | None]:
        return self._ask("read", lambda s3: self._fetch(s3, keys))

    def reread(self, folder: str, keys: Sequence[str]) -> list[bytes | None]:
        """A file is fetched once while its tag stays the same. One request lists 1,000 tags."""
        if not keys:
            return []
        try:
            tags = self.entity_tags(f"{folder}/")
        except Denied:
            return self.read_many(keys)

        files: dict[str, bytes | None] = {}
        for key in keys:
            known = self._fetched.get(key)
            if known and known.tag == tags.get(key):
                files[key] = known.data
        unread = [key for key in keys if key in tags and key not in files]
        for key, data in zip(unread, self.read_many(unread)):
            files[key] = data
            if data is not None and tags[key]:
                self._fetched[key] = _Fetched(tag=tags[key], data=data)
        return [files.get(key) for key in keys]

    def _fetch(self, s3: Any, keys: Sequence[str]) -> list[bytes | None]:
        # This fetches them all at once, and gives an exception in place of each that fails.
        unbounded = [None] * len(keys)
        answers = s3.cat_ranges(self._urls(keys), starts=unbounded, ends=unbounded)
        # To those who may list only part of a bucket, S3 says "denied" for a key that is missing.
        denied = [key for key, answer in zip(keys, answers) if isinstance(answer, PermissionError)]
        present = self._list(s3, denied[0] if len(denied) == 1 else "") if denied else {}

        files: list[bytes | None] = []
        for key, answer in zip(keys, answers):
            if isinstance(answer, PermissionError) and key in present:
                # It may have been written in between.
                files.append(s3.cat_file(f"{self.url}/{key}"))
            elif isinstance(answer, PermissionError | FileNotFoundError):
                files.append(None)
            elif isinstance(answer, Exception):
                raise answer
            else:
                files.append(answer)
        return files

    def _urls(self, keys: Sequence[str]) -> list[str]:
        return [f"{self.url}/{key}" for key in keys]

    def write(self, key: str, data: bytes, *, durable: bool = False) -> None:
        self._ask("write to", lambda s3: s3.pipe_file(f"{self.url}/{key}", data))

    def write_if_absent(self, key: str, data: bytes) -> None:
        if not self._ask("write to", lambda s3: _put_if_absent(s3, f"{self.url}/{key}", data)):
            super().write_if_absent(key, data)

    def copy_to(self, target: Location, keys: Sequence[str]) -> None:
        assert isinstance(target, Bucket)
        if keys:
            target._ask("write to", lambda s3: s3.copy(self._urls(keys), target._urls(keys)))

    def listing(self, prefix: str = "") -> Iterator[str]:
        return iter(self.entity_tags(f"{prefix}/" if prefix else ""))

    def entity_tags(self, start: str) -> dict[str, str]:
        """S3's tag for the contents of each key that begins with `start`, or "" for none."""
        return self._ask("list", lambda s3: self._list(s3, start))

    def _list(self, s3: Any, start: str) -> dict[str, str]:
        """Unlike s3fs's `find`, this asks of nothing outside the store, which may be denied."""
        request = {"Bucket": self._name, "Prefix": self._prefix + start}
        tags = {}
        with suppress(FileNotFoundError):
            while True:
                page = s3.call_s3("list_objects_v2", **request)
                for found in page.get("Contents", []):
                    if not found["Key"].endswith("/"):
                        tags[found["Key"].removeprefix(self._prefix)] = found.get("ETag", "")
                if not page.get("IsTruncated"):
                    break
                request["ContinuationToken"] = page["NextContinuationToken"]
        return tags

    def delete(self, keys: Sequence[str]) -> None:
        self._ask("delete from", lambda s3: self._delete(s3, keys))

    def _delete(self, s3: Any, keys: Sequence[str]) -> None:
        """S3 answers 200 with an error for each key that it kept, which s3fs's `rm` drops."""
        for start in range(0, len(keys), _KEYS_PER_DELETE):
            batch = [{"Key": self._prefix + key} for key in keys[start : start + _KEYS_PER_DELETE]]
            answer = s3.call_s3("delete_objects", Bucket=self._name, Delete={"Objects": batch})
            for kept in answer.get("Errors", []):
                if kept.get("Code") != "NoSuchKey":
                    raise OSError(f"S3 kept {kept.get('Key')} ({kept.get('Code')})")

    def remove(self) -> None:
        # The root goes last, so that what a kill leaves is still known to be a store.
        self.delete([key for key in self.listing() if key != "zarr.json"])
        self.delete(["zarr.json"])

    def sibling(self, suffix: str) -> "Bucket":
        return Bucket(self.url + suffix)


def _put_if_absent(s3: Any, url: str, data: bytes) -> bool:
    """False if the service has no conditional put."""
    pauses = list(_CONFLICT_PAUSES)
    while True:
        try:
            s3.pipe_file(url, data, mode="create")
        except OSError as error:
            # s3fs knows only AWS's wording, so the status is taken from botocore's own error.
            response = getattr(error.__cause__, "response", None) or {}
            status = response.get("ResponseMetadata", {}).get("HTTPStatusCode")
            if status == HTTPStatus.NOT_IMPLEMENTED or error.errno == errno.ENOSYS:
                return False
            if status == HTTPStatus.CONFLICT and pauses:
                time.sleep(pauses.pop(0))
                continue
            if status != HTTPStatus.PRECONDITION_FAILED:
                raise
        return True
