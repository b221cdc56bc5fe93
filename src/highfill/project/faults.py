"""The errors of pydantic and tomllib, which are only in English, as messages of the catalogue."""

import re
from collections.abc import Mapping
from typing import Any

from highfill.errors import HighfillError
from highfill.language import tr, translatable

# By pydantic's type of error. Their fields come from that error's context.
_REASONS = {
    "greater_than": translatable("it should be greater than {gt:.10g}"),
    "greater_than_equal": translatable("it should be greater than or equal to {ge:.10g}"),
    "less_than": translatable("it should be less than {lt:.10g}"),
    "less_than_equal": translatable("it should be less than or equal to {le:.10g}"),
    "finite_number": translatable("it should be a finite number"),
    "too_short": translatable("it should have at least {min_length} item(s)"),
    "too_long": translatable("it should have at most {max_length} item(s)"),
    "string_too_short": translatable("it should have at least {min_length} character(s)"),
    "model_type": translatable("it should be a table: write [{key}] above its keys"),
    "invalid_key": translatable("a key should be text"),
}
# By the first word of that type, as in int_type, int_parsing and int_from_float.
_KINDS = {
    "float": translatable("it should be a number"),
    "int": translatable("it should be a whole number"),
    "bool": translatable("it should be true or false"),
    "string": translatable("it should be text, in quotes"),
    "path": translatable("it should be a path, in quotes"),
    "list": translatable("it should be a list, in square brackets"),
    "tuple": translatable("it should be a list, in square brackets"),
    "dict": translatable("it should be a table of keys and values"),
}
# As tomllib words them.
_TOML_FAULTS = (
    translatable("Invalid value"),
    translatable("Invalid statement"),
    translatable("Invalid date or datetime"),
    translatable("Invalid hex value"),
    translatable("Invalid initial character for a key part"),
    translatable("Illegal character {what}"),
    translatable("Found invalid character {what}"),
    translatable("Unescaped '\\' in a string"),
    translatable("Unterminated string"),
    translatable("Unclosed array"),
    translatable("Unclosed inline table"),
    translatable("Cannot overwrite a value"),
    translatable("Cannot declare {what} twice"),
    translatable("Duplicate inline table key {what}"),
    translatable("Expected newline or end of document after a statement"),
    translatable("Expected '=' after a key in a key/value pair"),
    translatable("Expected ']' at the end of a table declaration"),
    translatable("Expected ']]' at the end of an array declaration"),
    translatable("Expected {what}"),
)


def invalid_value(key: str, error: Mapping[str, Any]) -> HighfillError:
    """`error` is one of pydantic's."""
    if error["type"] == "missing":
        return HighfillError("{key} is missing. Add it.", key=key)
    return HighfillError("{key} is {given!r}, but {reason}.", key=key, given=error["input"], reason=_reason(key, error))


def _reason(key: str, error: Mapping[str, Any]) -> str:
    kind, context = error["type"], error.get("ctx", {})
    if kind == "value_error":
        return str(context["error"])
    if kind == "literal_error":
        choices = context["expected"].replace(", ", tr(", ")).replace(" or ", tr(" or "))
        return tr("it should be {choices}", choices=choices)
    if text := _REASONS.get(kind) or _KINDS.get(kind.partition("_")[0]):
        return tr(text, key=key, **context)
    return str(error["msg"])


def toml_fault(error: Exception) -> str:
    """What tomllib found wrong, and where. A fault that is not listed keeps tomllib's own words."""
    found = re.fullmatch(r"(.*) \(at (?:line (\d+), column (\d+)|end of document)\)", str(error))
    if found is None:
        return str(error)
    fault, line, column = found.groups()
    for text in _TOML_FAULTS:
        if listed := re.fullmatch(re.escape(text).replace(r"\{what\}", "(?P<what>.*)"), fault):
            fault = tr(text, **listed.groupdict())
            break
    if line is None:
        return tr("{fault} (at end of document)", fault=fault)
    return tr("{fault} (at line {line}, column {column})", fault=fault, line=line, column=column)
