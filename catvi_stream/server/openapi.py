"""Describes the routes in OpenAPI 3.1, from the same types that check their requests."""

import inspect
from typing import Any, get_type_hints

import msgspec

from ..version import __version__
from . import editing
from .api import READINGS, Nothing
from .classifying import Classify

_ERROR = {"description": 'An object whose "error" names the cause'}


class Health(msgspec.Struct):
    needs_trainer: bool = False


def question_of(handler: Any) -> type:
    """Return the type of what a method of `Api` is asked."""
    return next(iter(get_type_hints(handler).values()))


def description() -> dict[str, Any]:
    """Return the whole description, as plain data."""
    bodies, schemas = msgspec.json.schema_components(
        [Classify, editing.Request], ref_template="#/components/schemas/{name}"
    )
    paths = {
        path: {"get": _operation(inspect.getdoc(handler) or "", path, question_of(handler))}
        for path, handler in READINGS.items()
    }
    summary = "Give each text's themes and topics, as `TopicStream.infer` does."
    paths["/api/classify"] = {"post": _operation(summary, "", Nothing, bodies[0])}
    summary = "Make an edit, and say what it moved. It needs --edit and its token."
    paths["/api/edits"]["post"] = _operation(summary, "", editing.How, bodies[1])
    paths["/api/edits"]["post"]["security"] = [{"token": []}]
    paths["/healthz"] = {"get": _operation("Answer 200, or 503 with what is wrong.", "", Health)}
    paths["/metrics"] = {"get": _operation("Give metrics in Prometheus's format.", "", Nothing)}
    paths["/api/openapi.json"] = {"get": _operation("Give this description.", "", Nothing)}
    token = {"token": {"type": "http", "scheme": "bearer"}}
    return {
        "openapi": "3.1.0",
        "info": {"title": "catvi_stream", "version": __version__},
        "paths": paths,
        "components": {"schemas": schemas, "securitySchemes": token},
        "security": [{}, {"token": []}],
    }


def _operation(summary: str, path: str, question: type, body: Any = None) -> dict[str, Any]:
    schema = msgspec.json.schema_components([question])[1][question.__name__]
    parameters = [
        {
            "name": name,
            "in": "path" if f"{{{name}}}" in path else "query",
            "required": name in schema.get("required", ()),
            "schema": own,
        }
        for name, own in schema["properties"].items()
    ]
    responses = {"200": {"description": "The answer"}, "4XX": _ERROR, "503": _ERROR}
    operation = {"summary": summary, "parameters": parameters, "responses": responses}
    if body is not None:
        operation["requestBody"] = {
            "required": True,
            "content": {"application/json": {"schema": body}},
        }
    return operation
