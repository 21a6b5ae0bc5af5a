"""Taking credentials out of whatever is printed or stored. Each URI is read as its client does."""

import re
from urllib.parse import quote, unquote

_HARMLESS_QUERY_KEYS = frozenset(
    {"region", "scheme", "endpoint_override", "sslmode", "charset", "host", "port", "driver"}
    | {"retry_limit_seconds", "enable_tls", "credential_kind", "background_writes"}  # GCS, Azure
    | {"workflowType", "viewStateShareKey", "compareRunsMode"}  # of a link to a view in MLflow
)
_PATHS = ("file", "sqlite")  # these have no credentials
_DATABASES = ("postgresql", "postgres", "mysql", "mariadb", "mssql")
_NAMED_BEFORE_THE_HOST = (*_DATABASES, "abfs", "abfss", "wasb", "wasbs", "hdfs", "viewfs", "gs")
_URI = re.compile(r"[A-Za-z][\w+.-]*://[^\s'\"]*")
_SHORTEST_SECRET = 4  # a shorter piece of a password cannot be told from other text


def redacted(uri: str) -> str:
    """A whole URI without its password, and without any query key that may hold a token."""
    return _parted(uri)[0]


def without_secrets(text: str, *known: str | None) -> str:
    """Text in which each URI is redacted.

    The secrets of the `known` URIs are also taken out where they stand alone, since a client that
    misreads a URI tends to quote a piece of it.
    """
    pieces = []
    for uri in filter(None, known):
        shown, secrets = _parted(uri)
        text = text.replace(uri, shown)
        for secret in secrets:
            spellings = (secret, unquote(secret), quote(secret, safe=""))
            pieces += [*spellings, *re.split(r"[^\w.~-]+", secret)]
    text = _URI.sub(lambda found: redacted(found[0]), text)
    for piece in sorted(set(pieces), key=len, reverse=True):
        if len(piece) >= _SHORTEST_SECRET:
            text = re.sub(rf"(?<![^\W_]){re.escape(piece)}(?![^\W_])", "***", text, flags=re.I)
    return text


def _parted(uri: str) -> tuple[str, list[str]]:
    """What may be shown of a URI, and its secrets."""
    scheme, mark, rest = uri.partition("://")
    kind = scheme.partition("+")[0].lower()
    if not mark or kind in _PATHS:
        return uri, []
    end = _end_of_credentials(kind, rest)
    login = rest[: max(end, 0)]
    rest = rest[end + 1 :]
    if re.search(r"[?&]\w+=", login):  # the @ may as well be within a secret in the query
        return f"{scheme}://***", [login.partition(":")[2], rest]

    shown_login, login_secret = _parted_login(kind, login)
    address, _, query = rest.partition("?")
    shown_query, query_secrets = _parted_query(query)
    return f"{scheme}://{shown_login}{address}{shown_query}", [*query_secrets, login_secret]


def _parted_login(kind: str, login: str) -> tuple[str, str]:
    """What may be shown before the host, with its @, and the secret there."""
    name, colon, password = login.partition(":")
    is_database_login = bool(colon) and kind in _DATABASES
    if name and kind in _NAMED_BEFORE_THE_HOST and not is_database_login:
        return f"{name}@", password
    return "", password or name


def _parted_query(query: str) -> tuple[str, list[str]]:
    """What may be shown of a query, with its ?, and its secrets."""
    shown = []
    secrets = []
    for pair in filter(None, query.split("&")):
        key, _, value = pair.partition("=")
        if key in _HARMLESS_QUERY_KEYS:
            shown.append(pair)
        else:
            secrets.append(value or key)
    return f"?{'&'.join(shown)}" if shown else "", secrets


def _end_of_credentials(kind: str, rest: str) -> int:
    """The index of the @ before the host, or -1. A password may hold a slash, and a path an @."""
    if kind in _DATABASES:
        return rest.rfind("@")
    authority = re.split(r"[/?#]", rest, maxsplit=1)[0]
    if "@" in authority:
        return authority.rfind("@")
    is_host = re.fullmatch(r"(\[.*\]|[^:]*)(:\d+)?", authority)
    has_ports = kind not in ("s3", "gs", "gcs")
    return -1 if is_host and (has_ports or ":" not in authority) else rest.rfind("@")
