from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from afpbench import Predictor, TrainingView, numerics

from ..inner_search import require_positive

_USUAL_LARGEST = 100


@dataclass(frozen=True, kw_only=True)
class Stack(Predictor):
    """One learned model of (gene, term) pairs, shared by all terms and trained inside each fold.

    It learns how to weigh diffusion, shared neighbours, each network and the associations between terms.
    Its scores are probabilities.
    """

    name = "stack"
    citation = "afpbench"
    calibrated = True

    #: The number of boosted trees. More trees take smaller steps.
    trees: int = 100
    #: Also use the dataset's similarity hits, if it has any.
    homology: bool = False
    #: Also use the embeddings of the sequences, as it uses a table of features.
    embeddings: bool = False

    def __post_init__(self) -> None:
        require_positive(trees=self.trees)

    @property
    def needs(self) -> Sequence[str]:
        return ("networks", "embeddings") if self.embeddings else ("networks",)

    def predict(self, view: TrainingView) -> np.ndarray:
        # These load numba, which would slow every start of the command line.
        from .geometry import Geometry
        from .labels import Labels
        from .model import Model
        from .rows import single

        hits = view.homology if self.homology else None
        tables = [view.features[name] for name in sorted(view.features)] + (
            [view.embeddings] if self.embeddings else []
        )
        # Waiting BLAS threads spin, which starves other commands. The work is spread over threads that sleep.
        with numerics.libraries_on_one_thread("blas"):
            geometry = view.cached(
                ("stack", self.homology, self.embeddings),
                lambda: Geometry(view.network, view.networks, tables, hits),
                across_folds=True,
                seeded=False,
            )
            # One fold's models, each trained when it is first needed. They are made of training labels alone.
            models = view.cached(
                self, lambda: cache(partial(Model, geometry, Labels(view), trees=self.trees, seed=view.seed))
            )
            knowledge = None if view.knowledge is None else view.knowledge[view.test]
            informed, largest = knowledge is not None and knowledge.nnz > 0, _USUAL_LARGEST
            # In wide steps, so that the branches mostly share one model.
            while largest < view.labels.sum(axis=0).max():
                largest *= 4
            model = models(largest_term=largest, informed=informed)
            return model.probabilities(view.test, view.term_indices, single(knowledge) if informed else None)

    def memory(self, genes: int, terms: int) -> int:
        # Fitted to measured peaks. The share per gene allows for about 15 networks.
        threads = min(numerics.thread_count(), 8 + genes // 256)
        return 150_000_000 + 80_000 * genes + threads * (80_000_000 + 4096 * genes + 8192 * terms)
