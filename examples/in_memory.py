"""The Python API on arrays: no files, no Hydra, no MLflow. The data are generated."""

import numpy as np

import afpbench

rng = np.random.default_rng(0)
genes, terms, modules = 600, 40, 20
module = rng.integers(modules, size=genes)

linked = np.triu(rng.random((genes, genes)) < np.where(module[:, None] == module, 0.2, 0.01), 1)
labels = rng.random((genes, terms)) < np.where(module[:, None] == np.arange(terms) % modules, 0.5, 0.005)
dataset = afpbench.Dataset.from_arrays({"modules": linked + linked.T}, labels, name="generated")

mtlp = afpbench.evaluate(dataset, afpbench.get_method("mtlp", gamma=0.5), measure="diss3").branches["BP"]
gba = afpbench.evaluate(dataset, "gba").branches["BP"]
test = afpbench.wilcoxon(mtlp.per_term["auprc"], gba.per_term["auprc"])

print(f"mtlp: AUPRC {mtlp.summary['auprc']:.3f}, Fmax {mtlp.summary['fmax']:.3f}")
print(f"gba:  AUPRC {gba.summary['auprc']:.3f}, Fmax {gba.summary['fmax']:.3f}")
print(f"mtlp wins {test.wins} of {test.pairs} terms, p = {test.p_value:.2g}")
