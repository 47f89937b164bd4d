import shutil
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

RESIDUES = np.array([*"ACDEFGHIKLMNPQRSTVWY"])
# Each species' taxon, its proteins in each family, and the share of their residues that differ from the ancestor's.
SPECIES = [(9606, 3, 0.05), (10090, 2, 0.1), (7955, 1, 0.2), (6239, 1, 0.35)]
PARTS = {"GO:0005634": "nucleus", "GO:0045202": "synapse", **{f"GO:90000{n:02}": f"part {n}" for n in range(6)}}


class Families(NamedTuple):
    """A reference of 32 protein families in a folder. Family f is in the part f % 8, and so in the cell."""

    folder: Path
    ancestors: np.ndarray

    @property
    def options(self):
        return f"organism.path={self.folder}", f"organism.sequences={self.folder / 'proteins.faa'}", "encoder=kmers"

    def relative(self, family, changed=0.1, seed=0):
        rng, ancestor = np.random.default_rng([family, seed]), self.ancestors[family]
        return "".join(np.where(rng.random(len(ancestor)) < changed, rng.choice(RESIDUES, len(ancestor)), ancestor))

    def write(self, path, proteins):
        Path(path).write_text("".join(f">{name}\n{sequence}\n" for name, sequence in proteins.items()))
        return str(path)


@pytest.fixture(scope="session")
def families(tmp_path_factory):
    if not shutil.which("diamond"):
        pytest.skip("needs DIAMOND on the PATH")
    folder = tmp_path_factory.mktemp("families")
    made, proteins, labels = Families(folder, np.random.default_rng(0).choice(RESIDUES, (33, 120))), {}, ""
    for family in range(32):
        for taxon, copies, changed in SPECIES:
            for _ in range(copies):
                name = f"P{len(proteins):05}"
                proteins[f"{name} OX={taxon}"] = made.relative(family, changed, 1 + len(proteins))
                labels += f"{name}\t{[*PARTS][family % 8]}\n"
    terms = [("GO:0005575", "cellular_component", ""), ("GO:0005623", "cell", "GO:0005575")]
    terms += [(term, name, "GO:0005623") for term, name in PARTS.items()]
    (folder / "go.obo").write_text(
        "".join(
            f"[Term]\nid: {term}\nname: {name}\nnamespace: cellular_component\n" + f"is_a: {parent}\n" * bool(parent)
            for term, name, parent in terms
        )
    )
    (folder / "annotations.tsv").write_text(labels)
    made.write(folder / "proteins.faa", proteins)
    return made
