"""Opens obstore's S3 client as the AWS tools would, and puts its errors into plain words."""

import os
import re
from datetime import UTC, datetime, timedelta
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from ..errors import StoreError
from ..extras import require
from .retries import PASSING_STATUSES, UNTRUSTED, TransientError, patience
from .urls import safe_line

# S3 gives these with the statuses 400, 409 and even 200.
_PASSING_CODES = "RequestTimeout", "OperationAborted", "InternalError", "SlowDown"
# botocore renews keys ten minutes before they expire, and obstore five.
_KEY_LIFETIME = timedelta(minutes=9)


def open_client(url: str, region: str | None = None) -> Any:
    """Return a client for the prefix at `url`, set up by the AWS_ variables and any profile."""
    obstore, seconds = require("obstore", "s3", "a store on S3"), timedelta(seconds=patience())
    # These few quick retries spare a checkpoint from being sent again for one bad request.
    backoff = {"init_backoff": seconds / 1_200, "max_backoff": seconds / 120, "base": 2}
    retries = {"max_retries": 4, "retry_timeout": seconds / 6, "backoff": backoff}
    bucket, _, prefix = url.removeprefix("s3://").partition("/")  # in which # and ? are letters
    settings = client_settings(url) | ({"region": region} if region else {})
    try:
        return obstore.store.S3Store(
            bucket, prefix=prefix.strip("/") or None, retry_config=retries, **settings
        )
    except (obstore.exceptions.BaseError, ValueError) as error:
        raise StoreError(f"{url} cannot be opened: {safe_line(error)}") from None


def client_settings(url: str, has_keys: bool = False) -> dict[str, Any]:
    """Return what the AWS tools would take from the environment, and obstore does not.

    A caller that `has_keys` of its own gets nothing from a profile.
    """
    settings = _profile_settings(url) if not has_keys and _needs_profile() else {}
    options = dict[str, Any]()
    named = (os.environ.get(f"AWS_ENDPOINT{end}") for end in ("_URL_S3", "_URL", ""))
    if endpoint := next(filter(None, named), settings.get("endpoint")):
        settings["endpoint"] = endpoint
        options["allow_http"] = endpoint.startswith("http://")
    if bundle := os.environ.get("AWS_CA_BUNDLE"):
        try:
            options["root_certificate"] = Path(bundle).expanduser().read_bytes()
        except OSError as error:
            raise StoreError(f"AWS_CA_BUNDLE: {bundle} cannot be read: {error.strerror}") from None
    return settings | {"client_options": options}


def other_region(url: str, error: Exception) -> str | None:
    """Return the region that a bucket is in, if an error says that it is not the one tried."""
    if named := re.search(r"<Region>([\w-]+)</Region>", str(error)):
        return named[1]
    if not re.search("redirect", str(error), re.IGNORECASE):
        return None
    sessions = require("botocore.session", "s3", "a bucket in another region")
    from botocore.exceptions import BotoCoreError, ClientError

    try:  # obstore shows no headers
        answer = sessions.Session().create_client("s3").head_bucket(Bucket=url.split("/")[2])
    except ClientError as refusal:
        answer = refusal.response
    except BotoCoreError:
        return None
    return answer["ResponseMetadata"].get("HTTPHeaders", {}).get("x-amz-bucket-region")


def as_os_error(error: Exception) -> OSError:
    """Turn an error of obstore's into one short line, as a `TransientError` if it may pass.

    obstore tells its errors apart only in their text. S3's own answer is left out, but for its
    code and message, since it can quote a key or a session's token.
    """
    text = str(error)
    status = re.search(r"status(?: code:)? (\d{3})( [A-Z][A-Za-z ]*\w)?", text)
    code, message = (re.search(f"<{tag}>(.*?)</{tag}>", text) for tag in ("Code", "Message"))
    if status or code:
        parts = [
            status and f"{status[1]}{status[2] or ''}",
            code and code[1],
            message and message[1],
        ]
        cause = ": ".join(filter(None, parts))
        if (status and int(status[1]) in PASSING_STATUSES) or (code and code[1] in _PASSING_CODES):
            return TransientError(cause, answered=True)
        return OSError(cause)
    if untrusted := re.search(r"InvalidCertificate\(\s*(\w+)", text):
        return OSError(f"{UNTRUSTED} ({untrusted[1]}); AWS_CA_BUNDLE names whom to trust")
    if re.search("HTTP error|error sending request|response body", text):
        reason = re.search(r'message: "(.*?)"', text)
        return TransientError(reason[1] if reason else safe_line(text).rpartition(" - ")[2])
    return OSError(safe_line(text))


def _needs_profile() -> bool:
    """Tell whether the user has chosen a profile, or has the files for one and no other keys."""
    if os.environ.get("AWS_PROFILE"):
        return True
    files = (
        os.environ.get("AWS_SHARED_CREDENTIALS_FILE", "~/.aws/credentials"),
        os.environ.get("AWS_CONFIG_FILE", "~/.aws/config"),
    )
    has_files = any(os.path.isfile(os.path.expanduser(path)) for path in files)
    has_keys = {"AWS_ACCESS_KEY_ID", "AWS_SKIP_SIGNATURE"} & os.environ.keys()
    return has_files and not has_keys and find_spec("botocore") is not None


def _profile_settings(url: str) -> dict[str, Any]:
    """Return the keys, region and endpoint that botocore finds, since obstore reads no profile."""
    sessions = require("botocore.session", "s3", "an AWS profile")
    from botocore.exceptions import BotoCoreError, ClientError

    def keys() -> dict[str, Any]:
        try:
            frozen = credentials.get_frozen_credentials()
        except (BotoCoreError, ClientError) as error:
            raise StoreError(f"{url} cannot be opened: {safe_line(error)}") from None
        return {
            "access_key_id": frozen.access_key,
            "secret_access_key": frozen.secret_key,
            "token": frozen.token,
            "expires_at": datetime.now(UTC) + _KEY_LIFETIME,
        }

    try:
        session = sessions.Session()
        profile, credentials = session.get_scoped_config(), session.get_credentials()
    except (BotoCoreError, ClientError) as error:
        raise StoreError(f"{url} cannot be opened: {safe_line(error)}") from None
    if credentials is None:
        raise StoreError(f"{url} cannot be opened: the AWS profile has no keys")
    keys()  # an expired login is reported now
    settings: dict[str, Any] = {"credential_provider": keys}
    if "region" in profile and not {"AWS_REGION", "AWS_DEFAULT_REGION"} & os.environ.keys():
        settings["region"] = profile["region"]
    service = session.full_config.get("services", {}).get(profile.get("services"), {}).get("s3", {})
    if endpoint := service.get("endpoint_url", profile.get("endpoint_url")):
        settings["endpoint"] = endpoint
    return settings
