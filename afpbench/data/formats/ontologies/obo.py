"""OBO, of any ontology. GO's namespaces become BP, MF and CC; other branches are named after theirs."""

from __future__ import annotations

import itertools
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np
from scipy import sparse

from ....errors import InputError
from ...files import TableFile
from ...ontology import BRANCHES, Ontology, branch_name, build_ontology
from ...text import limits
from ...text.characters import readable
from ...text.errors import DamagedFile
from ...text.lines import read_blocks, read_lines
from ..format import Opened
from ..unsupported import refuse_unsupported
from .obo_graphs import Stanza, graph_stanzas

_GO_BRANCHES = {"biological_process": "BP", "molecular_function": "MF", "cellular_component": "CC"}
_TAGS = "is_a|id|namespace|alt_id|is_obsolete|replaced_by|subset|default-namespace|name|relationship|data-version"
# A tag and its first word; or all its words, after name, relationship and data-version; or a stanza's heading.
_LINE = re.compile(rf"\n[ \t]*+(?:({_TAGS}):((?:(?<=name:)|(?<=ship:)|(?<=sion:))[ \t]*+\S.*+|[ \t]*+\S++)|(\[.*+))")
_CUT_SHORT = "The file may be cut short: download it again."


@dataclass
class OboContent:
    """The live terms, by identifier."""

    branches: dict[str, str] = field(default_factory=dict)
    names: dict[str, str] = field(default_factory=dict)
    parents: dict[str, tuple[str, ...]] = field(default_factory=dict)
    #: Alternative and replaced identifiers, with the live term that each stands for.
    aliases: dict[str, str] = field(default_factory=dict)
    #: The aliases that are obsolete terms with a replacement, and no alternative identifiers.
    replaced: set[str] = field(default_factory=set)
    obsolete: set[str] = field(default_factory=set)
    release: str = ""
    is_slim: bool = False

    @cached_property
    def prefixes(self) -> set[str]:
        return {term.partition(":")[0] for term in self.branches}

    def ontology(self, used: Collection[str]) -> Ontology:
        """The branches that hold these terms, without those that the file merely imports. GO's three go together."""
        wanted = {self.branches[term] for term in used}
        wanted |= set(BRANCHES) if wanted & set(BRANCHES) else set()
        branches = {term: branch for term, branch in self.branches.items() if branch in wanted}
        return build_ontology(self.parents, branches, self.names, self.release)


def read_obo(path: Path) -> OboContent:
    opened = Opened(TableFile(path=path))
    refuse_unsupported(opened, "ontology")
    obo, stanzas = OboContent(), iter(graph_stanzas(path)) if opened.text.startswith("{") else _stanzas(path)
    header = next(stanzas)
    numbers: dict[str, int] = {}
    alt_ids, replacements, namespaces, subsets = {}, {}, {}, Counter[str]()
    for number, tags in enumerate(stanzas):
        if not tags["id"]:
            raise DamagedFile(f"this [Term] has no id. {_CUT_SHORT}", path, _line_of(path, number))
        term = tags["id"][0]
        if term in numbers:
            other = _line_of(path, numbers[term])
            raise InputError(f"{term} is also defined on line {other}. Remove one.", path, _line_of(path, number))
        numbers[term] = number
        if len(numbers) > limits.TERMS:
            raise InputError(f"has more than the limit of {limits.TERMS:,} terms. Give one ontology alone.", path)
        for alt_id in tags.get("alt_id", ()):
            alt_ids[alt_id] = term
        if "true" in tags.get("is_obsolete", ()):
            replacements[term] = set(tags["replaced_by"])
            continue
        namespaces[term] = tags["namespace"][0] if tags["namespace"] else ""
        obo.names[term] = _unescape(tags["name"][0]) if tags["name"] else term
        obo.parents[term] = tuple(tags["is_a"])
        if "relationship" in tags:
            relations = map(str.split, tags["relationship"])
            obo.parents[term] += tuple(w[1] for w in relations if len(w) > 1 and w[0] in ("part_of", "BFO:0000050"))
        if "subset" in tags:
            subsets.update(name for name in tags["subset"] if "slim" in name.lower())
    if not namespaces:
        raise InputError("holds no [Term]. Give an OBO file such as go-basic.obo.", path)
    _require_whole(path, obo.parents, numbers, alt_ids)
    obo.aliases = _aliases(alt_ids, replacements, namespaces)
    obo.replaced = obo.aliases.keys() - alt_ids.keys()
    if not obo.aliases.keys().isdisjoint(itertools.chain.from_iterable(obo.parents.values())):
        obo.parents = {term: tuple(obo.aliases.get(p, p) for p in links) for term, links in obo.parents.items()}
    obo.branches = _branches(namespaces, obo.parents, "".join(header["default-namespace"][:1]))
    has_go = not set(BRANCHES).isdisjoint(obo.branches.values())
    for term, branch in obo.branches.items():
        if branch not in BRANCHES and has_go and term.startswith("GO:") and not namespaces[term]:
            raise DamagedFile(f"{term} has no namespace. {_CUT_SHORT}", path, _line_of(path, numbers[term]))
    obsolete = set(replacements) | {alt_id for alt_id, term in alt_ids.items() if term in replacements}
    obo.obsolete = obsolete - obo.aliases.keys()
    obo.release = "".join(header["data-version"][:1]).strip()
    obo.is_slim = "slim" in obo.release or 2 * max(subsets.values(), default=0) >= len(namespaces)
    return obo


def _stanzas(path: Path) -> Iterator[Stanza]:
    """The header's tags, then each [Term]'s."""
    tags: Stanza = defaultdict(list)
    wanted = True
    for _, text in read_blocks(path):
        for tag, value, kind in _LINE.findall("\n" + readable(text)):
            if not kind:
                tags[tag].append(value.lstrip())
                continue
            if wanted:
                yield tags
            tags, wanted = defaultdict(list), kind.strip() == "[Term]"
    if wanted:
        yield tags


def _line_of(path: Path, number: int) -> int | None:
    lines = (line for line, text in read_lines(path) if text.strip() == "[Term]")
    return next(itertools.islice(lines, number, None), None)


def _unescape(name: str) -> str:
    name = name.strip().split(" ! ")[0]
    return re.sub(r"\\(.)", r"\1", name) if "\\" in name else name


def _require_whole(
    path: Path, parents: dict[str, tuple[str, ...]], numbers: dict[str, int], alt_ids: dict[str, str]
) -> None:
    undefined = set(itertools.chain.from_iterable(parents.values())) - numbers.keys() - alt_ids.keys()
    for term, links in parents.items() if undefined else ():
        for parent in links:
            if parent in undefined and parent.split(":")[0] == term.split(":")[0]:
                raise DamagedFile(
                    f"{term} has the parent {parent}, which the file does not define. {_CUT_SHORT}",
                    path,
                    _line_of(path, numbers[term]),
                )


def _aliases(alt_ids: dict[str, str], replacements: dict[str, set[str]], live: dict[str, str]) -> dict[str, str]:
    aliases = {}
    for term, candidates in replacements.items():
        targets = {target for c in candidates if (target := alt_ids.get(c, c)) in live}
        if len(targets) == 1:
            aliases[term] = targets.pop()
    for alt_id, term in alt_ids.items():
        target = aliases.get(term, term)
        if alt_id not in live and target in live:
            aliases[alt_id] = target
    return aliases


def _branches(namespaces: dict[str, str], parents: dict[str, tuple[str, ...]], default: str) -> dict[str, str]:
    """Outside GO, files state namespaces unevenly, so linked terms of one prefix share their commonest."""
    branches = {term: _GO_BRANCHES.get(namespace or default, "") for term, namespace in namespaces.items()}
    others = {term: number for number, term in enumerate(term for term, branch in branches.items() if not branch)}
    if not others:
        return branches
    from scipy.sparse.csgraph import connected_components

    prefixes = {term: term.partition(":")[0] if ":" in term else "terms" for term in others}
    links = [(others[t], others[p]) for t in others for p in parents[t] if prefixes.get(p) == prefixes[t]]
    ends = np.array(links, np.int32).reshape(-1, 2).T
    _, groups = connected_components(sparse.csr_array((np.ones(len(links)), tuple(ends)), (len(others),) * 2), False)
    main_prefix = Counter(prefixes.values()).most_common(1)[0][0]
    votes: defaultdict[int, Counter[str]] = defaultdict(Counter)
    for term, number in others.items():
        fallback = default if default and prefixes[term] == main_prefix else prefixes[term]
        votes[groups[number]][namespaces[term] or fallback] += 1
    names = {group: branch_name(counts.most_common(1)[0][0]) for group, counts in votes.items()}
    return branches | {term: names[groups[number]] for term, number in others.items()}
