"""Opening Arrow's file system for a storage URI, so that a failing store is noticed in seconds.

Arrow's own retries are silent, so they are kept short. The longer ones are in delivery.py.
"""

import functools
from urllib.parse import parse_qs, urlencode, urlsplit

from pyarrow import fs

GCS_RETRY_SECONDS = 3  # Arrow's default is 15 minutes
_S3_OPTIONS = {
    "allow_delayed_open": True,  # a small file takes one request, and not three
    "connect_timeout": 5,
    "request_timeout": 15,  # of silence
}


@functools.lru_cache(maxsize=8)
def opened(uri: str, s3_endpoint: str | None) -> tuple[fs.FileSystem, str]:
    """The file system, and the path within it."""
    scheme = urlsplit(uri).scheme
    if scheme in ("gs", "gcs"):
        uri = _with_default(uri, "retry_limit_seconds", str(GCS_RETRY_SECONDS))
    if scheme == "s3" and s3_endpoint:  # with none in the URI, Arrow asks AWS for the region
        uri = _with_default(uri, "endpoint_override", s3_endpoint)
    system, root = fs.FileSystem.from_uri(uri)
    if system.type_name == "s3":  # a URI cannot carry these options
        _, (options,) = system.__reduce__()
        retries = fs.AwsStandardS3RetryStrategy(max_attempts=2)
        system = fs.S3FileSystem(**options | _S3_OPTIONS | {"retry_strategy": retries})
    return system, root.rstrip("/")


def _with_default(uri: str, key: str, value: str) -> str:
    query = urlsplit(uri).query
    if key in parse_qs(query):
        return uri
    separator = "&" if query else "?"
    return f"{uri.removesuffix('?')}{separator}{urlencode({key: value})}"
