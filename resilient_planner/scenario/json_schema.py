"""The JSON Schema from which editors complete and check scenario files."""

import json
from typing import Any

from pydantic.json_schema import GenerateJsonSchema

from resilient_planner.scenario.defaults import ANCHORS_PREFIX, DEFAULTS_KEYS
from resilient_planner.scenario.keys import UNBOUNDED
from resilient_planner.scenario.recordings.keys import PathKeys
from resilient_planner.scenario.schema import FORMAT_VERSION, Scenario
from resilient_planner.scenario.section import Section, subsection

SCHEMA_FILE = "scenario.schema.json"


class _Draft7(GenerateJsonSchema):
    """The dialect that every editor reads."""

    def tuple_schema(self, schema: Any) -> dict[str, Any]:
        result = super().tuple_schema(schema)
        if "prefixItems" in result:
            result["items"] = result.pop("prefixItems")
        return result

    def literal_schema(self, schema: Any) -> dict[str, Any]:
        """Versions of pydantic differ in how they write a single choice."""
        return {"enum": list(schema["expected"])}

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def json_schema_text() -> str:
    """Keys one by one. The rules between keys are beyond a JSON Schema; `check` has them."""
    schema = Scenario.model_json_schema(
        ref_template="#/definitions/{model}", schema_generator=_Draft7
    )
    definitions, properties = schema.pop("$defs"), schema["properties"]
    for list_key, defaults_key in DEFAULTS_KEYS.items():
        entry = _allow_inheritance(Scenario.model_fields[list_key].annotation, definitions)
        properties[defaults_key] = {
            "allOf": [entry],
            "description": f"Keys that all {list_key} inherit, unless they set their own.",
        }
        properties[list_key]["items"] = {"allOf": [entry], "required": ["name"]}
    path = PathKeys.model_json_schema(
        ref_template="#/definitions/{model}", schema_generator=_Draft7
    )
    del path["required"]  # The file may come from the defaults.
    definitions |= path.pop("$defs") | {"PathKeys": path}
    definitions["TargetSpec"]["properties"]["path"]["anyOf"].insert(
        1, {"$ref": "#/definitions/PathKeys"}
    )
    steps = properties["steps"]
    number = {key: steps.pop(key) for key in ("type", "minimum", "maximum")}
    steps["anyOf"] = [number, {"enum": [UNBOUNDED]}]
    properties["map"]["anyOf"].insert(0, {"type": "string"})
    schema |= {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": f"resilient_planner scenario, format {FORMAT_VERSION}",
        "patternProperties": {f"^{ANCHORS_PREFIX}": {"description": "Holds YAML anchors."}},
        "anyOf": [{"required": ["arena"]}, {"required": ["map"]}],
        "definitions": definitions,
    }
    return json.dumps(_tidied(schema), indent=2, sort_keys=True) + "\n"


def _allow_inheritance(annotation: Any, definitions: dict[str, Any]) -> dict[str, str] | None:
    """No key of an entry is required where it stands, since it may come from the defaults."""
    section: type[Section] | None = subsection(annotation)
    if section is None:
        return None
    definitions[section.__name__].pop("required", None)
    for field in section.model_fields.values():
        _allow_inheritance(field.annotation, definitions)
    return {"$ref": f"#/definitions/{section.__name__}"}


def _tidied(value: Any) -> Any:
    """Drops null defaults, which editors would insert, and stops a $ref hiding its siblings."""
    if isinstance(value, list):
        return [_tidied(item) for item in value]
    if not isinstance(value, dict):
        return value
    keys = {key: _tidied(item) for key, item in value.items() if item is not None}
    if "$ref" in keys and len(keys) > 1:
        keys["allOf"] = [{"$ref": keys.pop("$ref")}]
    return keys
