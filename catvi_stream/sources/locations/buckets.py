"""obstore's client for S3, as a file system for fsspec. It needs the extra `s3`."""

import os
from datetime import UTC, datetime, timedelta
from typing import Any

from obstore.fsspec import FsspecStore

from ...extras import require

_KEY_LIFETIME = timedelta(minutes=9)  # botocore renews keys ten minutes before they expire


class Buckets(FsspecStore):
    """Takes the AWS_ variables and a profile, as the AWS tools do. Settings are obstore's."""

    protocol = "s3"

    def __init__(self, **settings: Any) -> None:
        if _needs_profile(settings):
            settings = _of_profile() | settings
        endpoints = (value for name, value in (os.environ | settings).items() if _is_endpoint(name))
        client = {"allow_http": any(str(each).startswith("http://") for each in endpoints)}
        if bundle := os.environ.get("AWS_CA_BUNDLE"):
            with open(bundle) as file:
                client["root_certificate"] = file.read()  # type: ignore[assignment]
        settings["client_options"] = client | settings.get("client_options", {})
        settings.setdefault("retry_config", {"max_retries": 0})  # since the link retries
        super().__init__("s3", **settings)


def _is_endpoint(name: str) -> bool:
    return name.lower().removeprefix("aws_").startswith("endpoint")


def _needs_profile(settings: dict[str, Any]) -> bool:
    named = {name.lower().removeprefix("aws_") for name in (*os.environ, *settings)}
    has_keys = not named.isdisjoint({"access_key_id", "skip_signature", "credential_provider"})
    shared = os.environ.get("AWS_SHARED_CREDENTIALS_FILE", "~/.aws/credentials")
    return not has_keys and (
        "AWS_PROFILE" in os.environ or os.path.isfile(os.path.expanduser(shared))
    )


def _of_profile() -> dict[str, Any]:
    """Return a profile's keys, and its region and endpoint unless variables give those."""
    from botocore.exceptions import BotoCoreError

    try:
        session = require("botocore.session", "s3", "an AWS profile").Session()
        profile, credentials = session.get_scoped_config(), session.get_credentials()
    except BotoCoreError as error:
        raise ValueError(error) from None
    if credentials is None:
        raise ValueError("the AWS profile has no keys")

    def provide() -> dict[str, Any]:
        key, secret, token, *_ = credentials.get_frozen_credentials()
        until = datetime.now(UTC) + _KEY_LIFETIME
        return {
            "access_key_id": key,
            "secret_access_key": secret,
            "token": token,
            "expires_at": until,
        }

    found = {"credential_provider": provide}
    if "region" in profile and os.environ.keys().isdisjoint({"AWS_REGION", "AWS_DEFAULT_REGION"}):
        found["region"] = profile["region"]
    if "endpoint_url" in profile and not any(
        name.startswith("AWS_ENDPOINT") for name in os.environ
    ):
        found["endpoint"] = profile["endpoint_url"]
    return found
