"""obstore's client for S3, as a file system for fsspec. It needs the extra `s3`."""

from collections.abc import Mapping
from typing import Any

from obstore.exceptions import BaseError
from obstore.fsspec import FsspecStore

from ...network.s3 import client_settings, other_region

_OWN_KEYS = {"access_key_id", "skip_signature", "credential_provider"}


class Buckets(FsspecStore):
    """Takes the AWS_ variables and a profile, as the AWS tools do. Settings are obstore's."""

    protocol = "s3"

    def __init__(self, **settings: Any) -> None:
        given = {name.lower().removeprefix("aws_"): value for name, value in settings.items()}
        if "endpoint_url" in given:
            given["endpoint"] = given.pop("endpoint_url")
        usual = client_settings("S3", has_keys=not _OWN_KEYS.isdisjoint(given))
        client = usual["client_options"]
        if "endpoint" in given:
            client["allow_http"] = str(given["endpoint"]).startswith("http://")
        given["client_options"] = client | given.get("client_options", {})
        given.setdefault("retry_config", {"max_retries": 0})  # since the link retries
        super().__init__("s3", **usual | given)


def in_its_region(url: str, settings: Mapping[str, Any]) -> dict[str, Any]:
    """Return the settings for a URL, with its bucket's region if that is not the expected one."""
    try:
        Buckets(**settings).ls(url.rstrip("/") + "/.region")  # an answer to HEAD would name none
    except (BaseError, OSError) as error:  # any other failure is met again, and then explained
        if region := other_region(url, error):
            others = {k: v for k, v in settings.items() if not k.lower().endswith("region")}
            return others | {"region": region}
    return dict(settings)
