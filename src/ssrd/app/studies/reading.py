"""Reading a study file. Every mistake is reported with its line."""

import codecs
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import yaml

from ssrd.app.choices import chosen_settings, from_text
from ssrd.app.locations import option_values
from ssrd.app.studies.study import (
    FILE_SETTINGS,
    FORMAT_VERSION,
    Choices,
    Inputs,
    Study,
    is_study,
)
from ssrd.errors import InputError
from ssrd.settings import Settings, business
from ssrd.settings.mapping import FILES, Pins, check_pin

MOST_BYTES = 2**20
_BLANK = "[ \u00a0\u2007\u202f\u3000]"
_OUTSIDE_A_VALUE = re.compile(
    rf"(?m)^{_BLANK}+|(?<=[:-]){_BLANK}+|(?<!{_BLANK}){_BLANK}++(?=#|\r?$)"
)
_CUT_AT_A_HASH = re.compile(r" *#\d\w*(?= *(?:[+;:]|$))", re.MULTILINE)  # as in `served: Mill #2`
DEEPEST = 50
# Windows' "Copy as path" gives double quotes, within which YAML reads \t as a tab.
_BACKSLASH = "a backslash between double quotes is an escape. Use 'single quotes', or / in a path."
_ESCAPED = re.compile("[\x00-\x1f\x85\u2028\u2029]")
_ENTRIES = {entry.name: entry for entry in Settings().entries()}
_SPELLINGS = {"history": "history_file", "spillover": "spillover.family"}
_SPELLINGS |= {setting: role for role, setting in FILE_SETTINGS.items()}
_STAND_INS = {
    "growth": 0.0,
    "drift": business.DRIFT,
    "volatility": business.VOLATILITY,
    "correlation": business.CORRELATION,
    "calibration.od_model": "local",
    "k": None,
}


def choose_inputs(
    regions: Any, od: Any, history: Any, changes: Mapping[str, Any], scenario: str | None = None
) -> Inputs:
    """What a command works on. If `regions` is a study, all else that is given wins over it."""
    if not is_study(regions):
        if scenario is not None:
            raise InputError(
                f"The scenario {scenario!r} needs a study file. `ssrd init` makes one."
            )
        return Inputs(regions, od, history, chosen_settings(Settings(), changes))
    replaced = [
        file for file, given in (("od", od), ("history_file", history)) if given is not None
    ]
    inputs = read_study(regions).without_mapping_of(replaced).inputs(scenario, changes)
    return inputs._replace(
        od=inputs.od if od is None else od, history=inputs.history if history is None else history
    )


def read_study(name: str | Path) -> Study:
    path = Path(name).expanduser()
    reader = _Reader()
    if (document := _document(path)) is None:
        raise InputError(f"{path.name} is empty. Delete it, and start a study with `ssrd init`.")
    top = reader.mapping(document, "A study")
    version = top.pop("format_version", None)
    if version is None or version.value not in map(str, range(1, FORMAT_VERSION + 1)):
        where = path.name if version is None else f"{path.name}, line {_line(version)}"
        raise InputError(
            f"{where}: this ssrd reads studies with `format_version: {FORMAT_VERSION}`, or an "
            "earlier one. Upgrade ssrd, or start one with `ssrd init`."
        )
    named, ours = reader.mapping(top.pop("scenarios", None), "scenarios"), top.pop("assumed", None)
    files = reader.mapping(top.pop("mapping", None), "mapping")
    mapping = {_SPELLINGS.get(file, file): reader.pins(file, node) for file, node in files.items()}
    choices = reader.choices(top)
    scenarios = {name: reader.choices(reader.mapping(node, name)) for name, node in named.items()}
    assumed = reader.choices(reader.mapping(ours, "assumed"))
    if reader.faults:
        faults = (f"{path.name}, line {line}: {fault}" for line, fault in sorted(reader.faults))
        raise InputError("\n".join(faults))
    if not Study(path, choices).has_regions:
        raise InputError(f"{path.name} names no regions. Add a line `regions: FILE`.")
    changed = _changed(assumed, choices)
    for twice in changed.keys() & choices.keys():
        line = _line(ours) if ours else 1
        raise InputError(
            f"{path.name}: {twice} is set both under line {line} and outside. Keep one."
        )
    return Study(path, choices | changed, scenarios, int(version.value), mapping)


def _changed(assumed: Choices, choices: Choices) -> Choices:
    """A line under `assumed` is ours while it holds our value, and the user's once it is edited."""
    steps = choices.get("steps_per_year") or assumed.get("steps_per_year") or 1
    preset = choices.get("preset") or "business"
    usual = chosen_settings(Settings(), {"preset": preset, "steps_per_year": steps})
    ours = {name: usual.get(name) for name in _ENTRIES} | {"steps_per_year": 1}
    ours |= _STAND_INS if usual.is_business else {"correlation": 0.0}
    return {name: value for name, value in assumed.items() if value != ours.get(name)}


def _document(path: Path) -> yaml.Node | None:
    try:
        with path.open("rb") as stream:
            content = stream.read(MOST_BYTES + 1)
        if len(content) > MOST_BYTES:
            raise InputError(f"{path.name} is too large for a study.")
        # Text that was pasted from a page or a mail may have non-breaking spaces.
        is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        text = _OUTSIDE_A_VALUE.sub(
            _as_spaces, content.decode("utf-16" if is_utf16 else "utf-8-sig")
        )
        if re.search(rf"(?:[\[{{] *){{{DEEPEST}}}", text):  # which the parser is slow to give up on
            raise RecursionError
        node: yaml.Node | None = yaml.compose(text, yaml.SafeLoader)
    except OSError as error:
        raise InputError(f"Cannot read the study {path}: {error.strerror}.") from None
    except yaml.MarkedYAMLError as error:
        mark = error.context_mark if "scanning" in (error.context or "") else error.problem_mark
        mark = mark or error.problem_mark
        fault = (
            f"{error.problem}. Write `name: value`, indent with spaces, and put quotes around "
            "text with : or #."
        )
        if "double-quoted" in (error.context or "") and "escape" in (error.problem or ""):
            fault = _BACKSLASH
        raise InputError(f"{path.name}, line {mark.line + 1 if mark else 1}: {fault}") from None
    except RecursionError:
        raise InputError(f"{path.name} is nested too deeply for a study.") from None
    except (yaml.YAMLError, UnicodeDecodeError):
        raise InputError(f"{path.name} is not YAML in UTF-8. Save it as that.") from None
    return node


def _as_spaces(blanks: re.Match[str]) -> str:
    return " " * len(blanks[0])


def _line(node: yaml.Node) -> int:
    return int(node.start_mark.line) + 1


class _Reader:
    """Works on YAML's nodes, which know their lines and have not guessed at types."""

    def __init__(self) -> None:
        self.faults: list[tuple[int, str]] = []

    def mapping(self, node: yaml.Node | None, what: str) -> dict[str, yaml.Node]:
        if not isinstance(node, yaml.MappingNode):
            if node is not None and node.value:
                self.faults.append((_line(node), f"{what} takes lines of `name: value`."))
            return {}
        pairs = []
        for key, value in node.value:
            if not isinstance(key, yaml.ScalarNode):
                self.faults.append((_line(value), "a name must be plain text."))
            elif key.tag.endswith(":merge"):
                self.faults.append(
                    (_line(key), "merges with << are not read. Write the lines out.")
                )
            else:
                pairs.append((key.value, value))
        return self._distinct(iter(pairs))

    def _distinct(self, pairs: Iterator[tuple[str, yaml.Node]]) -> dict[str, yaml.Node]:
        nodes: dict[str, yaml.Node] = {}
        for name, node in pairs:
            if name in nodes:
                fault = f"{name} was already set in line {_line(nodes[name])}. Keep one."
                self.faults.append((_line(node), fault))
            nodes[name] = node
        return nodes

    def pins(self, file: str, node: yaml.Node) -> Pins:
        pins = {}
        for name, leaf in self.mapping(node, file).items():
            try:
                check_pin(_SPELLINGS.get(file, file), name)
                if not (isinstance(leaf, yaml.ScalarNode) and leaf.value):
                    raise InputError(f"{name} takes one header, or none.")
                pins[name] = leaf.value
            except InputError as error:
                self.faults.append((_line(leaf), str(error)))
        return pins

    def choices(self, nodes: dict[str, yaml.Node]) -> Choices:
        choices = {}
        for name, node in self._distinct(self._leaves(nodes)).items():
            try:
                choices[name] = _value(name, node)
            except InputError as error:
                self.faults.append((_line(node), str(error)))
        return choices

    def _leaves(self, nodes: dict[str, yaml.Node]) -> Iterator[tuple[str, yaml.Node]]:
        for name, node in nodes.items():
            group = self.mapping(node, name) if isinstance(node, yaml.MappingNode) else {"": node}
            for part, leaf in group.items():
                dotted = f"{name}.{part}" if part else name
                yield _SPELLINGS.get(dotted, dotted), leaf


def _value(name: str, node: yaml.Node) -> Any:
    if name not in (*FILES, "preset", "reading", *_ENTRIES):
        raise Settings().unknown(name)
    text = node.value
    if not isinstance(node, yaml.ScalarNode):
        items = node.value if isinstance(node, yaml.SequenceNode) else [node]
        is_list = name in _ENTRIES and _ENTRIES[name].kind is tuple
        plain = all(isinstance(item, yaml.ScalarNode) for item in items)
        if not (plain and (is_list or name in ("served", "input.keep", "forecast.features"))):
            raise InputError(f"{name} takes one value. To try several, use scenarios.")
        text = ("," if is_list else "+").join(item.value for item in items)
    elif name in FILES and node.style == '"' and _ESCAPED.search(text):
        raise InputError(_BACKSLASH)
    elif node.tag.endswith(":null") and text == "~":
        text = ""
    is_text = name not in _ENTRIES or _ENTRIES[name].kind is str
    end = node.end_mark
    if (
        is_text
        and not getattr(node, "style", "'")
        and (cut := _CUT_AT_A_HASH.match(end.buffer or "", end.pointer))
    ):
        raise InputError(
            f"YAML takes {cut[0].strip()} for a comment. Put quotes around the whole of {name}."
        )
    if name in _ENTRIES:
        return from_text(_ENTRIES[name], text)
    if name in ("preset", "reading"):
        text = text.strip().casefold()
        option_values(name, text)
    return None if text in ("", "null") else text
