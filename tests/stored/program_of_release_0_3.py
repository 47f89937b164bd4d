"""A program that uses what release 0.3 added to the public API. It is never edited; it prints figures as JSON."""

import json
import sys
from dataclasses import replace
from pathlib import Path

import afpbench
from afpbench import Inputs, Predictor, Split


class Blend(Predictor):
    name = "blend"
    needs_homology = True

    def predict(self, view):
        assert len(view.assign_folds(2, view.rng)) == len(view.train)
        by_hits = afpbench.get_method("gba").predict(replace(view, network=view.homology / 50))
        return by_hits + afpbench.get_method("homology").predict(view) + afpbench.get_method("gba").predict(view)

    def network_memory(self, genes):
        return super().network_memory(genes) + self.edge_memory


def write_inputs():
    pairs = [(gene, gene) for gene in range(150)] + [(gene, gene + 1) for gene in range(60) if gene % 4 < 3]
    Path("hits.m8").write_text("".join(f"g{a:03} g{b:03} 60 50 0 0 1 50 1 50 1e-30 {99 - a % 7}\n" for a, b in pairs))
    Path("mine.tsv").write_text("".join(f"g{gene:03}\tg{gene + 7:03}\t0.5\n" for gene in range(100)))


def main(folder):
    write_inputs()
    dataset = afpbench.load_dataset(path=folder).with_homology("hits.m8").with_networks(["mine.tsv"])
    inputs = Inputs(without="Physical.a", covered_by="mine")
    mine = afpbench.run(dataset, Blend(), branch="BP", inputs=inputs, label="Ours", output="mine")
    apart = afpbench.evaluate(dataset, Blend(), branch="MF", split=Split(kind="homology", identity=0.5))
    assessed = afpbench.compare_networks(dataset, "gba", branch="BP")
    assessed.save("networks")
    terms = afpbench.predict(dataset, "gba", genes=["new0"] if "new0" in dataset.genes else ["g001"])
    terms.save("terms")
    branch, description = mine.branches["BP"], mine.description
    numbers = [*branch.per_term["auprc"], *branch.subsets["covered by mine"].auprc, branch.summary["fmax_rescaled"]]
    numbers += [*apart.to_frame()["auprc"], description.paralog_share, *branch.twins.tolist(), *branch.degrees]
    numbers += [dataset.homology.close_pairs().nnz, len(dataset.homology.hits), description.data.without_sequence]
    words = [mine.label, description.inputs_text, apart.description.split_text, *dataset.added, dataset.fingerprint]
    words += [description.folds_fingerprint, apart.description.folds_fingerprint, *branch.subsets]
    names = {"networks frame": list(assessed.to_frame().columns), "terms frame": list(terms.to_frame().columns)}
    names |= {name: sorted(path.name for path in Path(name).iterdir()) for name in ("mine", "networks", "terms")}
    names |= {"public": afpbench.__all__, "numerics": afpbench.numerics.__all__}
    for name in afpbench.__all__:
        if isinstance(public := getattr(afpbench, name), type):
            members = {*dir(public), *getattr(public, "__dataclass_fields__", ())} - {*dir(ValueError)}
            names[name] = sorted(member for member in members if not member.startswith("_"))
    print(json.dumps({"numbers": numbers, "words": words, "names": names}, indent=1))


if __name__ == "__main__":
    main(sys.argv[1])
