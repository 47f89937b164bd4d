"""The parts of a FASTA header that may name its gene, each under the words that tell a user which it is."""

from __future__ import annotations

import re

# In this order, they name a new protein's gene: NCBI, gffread, Ensembl, WormBase, Phytozome, FlyBase and TransDecoder.
_GENE_TAGS = ("locus_tag=", "gene_id=", "gene=", "gene:", "locus=", "parent=", "the word before ~~")
_SYMBOL_TAGS = ("GN=", "GeneID=", "gene_symbol:", "gene_name=")
_TAG = re.compile(r'(?<!\w)([A-Za-z]\w*[=:])"?([^\s\];,"]+)')
_BEFORE_TILDES = re.compile(r"\s(?:GENE\.)?(\S+?)~~")
_ENSEMBL_VERSION = re.compile(r"(?<=\d{11})\.\d+$")
# What gene callers add for an isoform: Trinity, TransDecoder, AUGUSTUS, BRAKER, MAKER, funannotate, maize and TAIR.
_ISOFORM = re.compile(
    r"(?<=\d)((_i\d+)?\.p\d+|_i\d+|\.t\d+|-[RP][A-Z]|-mRNA-\d+|-T\d+|(?<=\d{5})_[PT]\d{3}|(?<=AT.G\d{5})\.\d+)$"
)
_NUMBERED = re.compile(r"[._]\d+(\.p)?$")
_TAXON, _BARE_TAXON = re.compile(r"=(?:(?<=\bOX=)|(?<=\bTaxID=))(\d{1,9})\b"), re.compile(r"\S+\s+(\d{1,9})")
# The gene, where no tag gives it: the symbol in NCBI Datasets, and the locus tag of PGAP and Prokka.
_UNTAGGED = re.compile(r"\S+ (\S+) \[organism=.*\[GeneID=|gnl\|[^|\s]+\|(\S+)")


def taxon_in(header: str, may_be_bare: bool = False) -> int:
    own = header.partition("Similar to ")[0]  # MAKER goes on to describe another species' protein.
    found = (may_be_bare and _BARE_TAXON.fullmatch(own)) or _TAXON.search(own)
    return int(found[1]) if found else 0


def gene_in(header: str, identifier: str) -> str:
    """The gene, where there is no dataset to try the parts on."""
    tags, untagged = gene_tags(header), _UNTAGGED.match(header)
    gene = next(
        (tags[tag] for tag in _GENE_TAGS if tag in tags), untagged[1] or untagged[2] if untagged else identifier
    )
    return _ISOFORM.sub("", _ENSEMBL_VERSION.sub("", gene) if gene != identifier else gene)


def gene_tags(header: str) -> dict[str, str]:
    """The parts that are known to be a gene's names."""
    tags = dict(_TAG.findall(header))
    if found := _BEFORE_TILDES.search(header):
        tags["the word before ~~"] = found[1]
    known = {tag: tags[tag] for tag in (*_GENE_TAGS, *_SYMBOL_TAGS) if tag in tags}
    if "gene:" in known:
        known["gene: without its version"] = _ENSEMBL_VERSION.sub("", known["gene:"])
    return known


def other_parts(header: str) -> dict[str, str]:
    """The parts that only a match with a dataset can show to be names. A number would match Entrez's by chance."""
    identifier, *words = header.split() or [""]
    parts = {
        "the identifier without its isoform": _ISOFORM.sub("", identifier),
        "the identifier without its last number": _NUMBERED.sub("", identifier),
        **{f"piece {number} between | marks": piece.strip() for number, piece in enumerate(header.split("|"), 1)},
        **{f"word {number}": word.strip("()[],;") for number, word in enumerate(words[:3], 2)},
        **dict(_TAG.findall(header)),
    }
    return {part: name for part, name in parts.items() if name and not name.isdigit()}
