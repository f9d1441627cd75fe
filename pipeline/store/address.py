"""Tell from what a user typed whether a store is in a folder or on S3."""

import os
import re
from pathlib import Path
from urllib.parse import urlsplit

from pipeline.errors import InputError
from pipeline.store.bucket import Bucket
from pipeline.store.folder import Folder
from pipeline.store.location import Location, StoreLike

_SCHEME = r"[A-Za-z][\w+.-]+://"
"""Two letters or more, so that a Windows drive is not taken for one."""
_BUCKET_AND_PREFIX = r"[\w.-]+/[^?*\[\]]*[^/?*\[\]]/*"
"""With no wildcard, which s3fs would expand, and no `user:password@`."""


def locate(store: StoreLike | Location) -> Location:
    if isinstance(store, Location):
        return store
    address = os.fspath(store)
    if not address:
        raise InputError("The store's path is empty.")
    if not re.match(_SCHEME, address):
        return Folder(Path(os.path.realpath(os.path.expanduser(address))))
    scheme, _, rest = address.partition("://")
    if scheme.lower() == "file":
        from urllib.request import url2pathname

        return locate(url2pathname(urlsplit(address).path))
    if scheme.lower() != "s3":
        raise InputError(f"A store is a folder or an s3:// address; {scheme}:// is not supported.")
    # The address is not echoed, since what is wrong with it may be a secret.
    if not re.fullmatch(_BUCKET_AND_PREFIX, rest):
        raise InputError(
            "Write an S3 store as s3://bucket/name.zarr. Credentials belong in the environment "
            "or an AWS profile, never in the address."
        )
    return Bucket(f"s3://{rest.rstrip('/')}")
