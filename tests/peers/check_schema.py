"""Checks the built-in profiles against the published JSON Schema, with a validator that is not ours."""

import json
from pathlib import Path

import jsonschema

assets = Path(__file__).parents[2] / "assets"
schema = json.loads((assets / "profile.schema.json").read_text(encoding="utf-8"))
for profile in sorted((assets / "profiles").glob("*.json")):
    jsonschema.validate(json.loads(profile.read_text(encoding="utf-8")), schema)
    print(f"{profile.name} fits the schema")
