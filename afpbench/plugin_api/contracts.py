"""The kinds of plugin. Each class's docstring is its whole contract."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, ClassVar, Self

import numpy as np
from scipy import sparse

from ..data.dataset import Dataset
from .views import Evaluation, TaskView, TrainingView


class Plugin:
    """What all plugins share. Make a plugin a dataclass: its fields are its typed options.

    Every option needs a default. Refuse a bad value in `__post_init__` with `InputError`.

    Attributes:
        name: What the command line calls it.
        citation: The source to credit in reports.
    """

    name: ClassVar[str]
    citation: ClassVar[str] = ""

    def files(self) -> Sequence[Path]:
        """Every file or folder that the plugin reads, besides its code and what its options name.

        A finished result is reused only if the plugin defines this, even as `return []`.
        """
        return ()

    @classmethod
    def example(cls, genes: Sequence[str], terms: Sequence[str], folder: Path) -> Self:
        """An instance for the conformance checks. Override it if the default options cannot run."""
        return cls()


class Predictor(Plugin, ABC):
    """A method: it scores the test genes of one fold for all terms of one branch at once.

    Give it a `name`, and define `predict`. If it is a dataclass, its fields are its options. Each fold gets a fresh
    copy of the instance. Leave the view's arrays unchanged, draw random numbers only from `view.rng`, and give
    finite scores even to isolated genes and to terms with no training positive.

    Attributes:
        measure_kind: "similarity" or "dissimilarity" if the method calls `view.task_matrix()`.
        default_measure: The measure to use when the user names none.
        control: Whether it shows what needs no real predictor. Comparisons mark a control.
        calibrated: Whether the scores are probabilities, which `afpbench predict` then exports as they are.
        needs: What it cannot run without, of "networks", "hits", "sequences", "taxa", "embeddings" and "features".
            It may be a property. If it is None, the view refuses only when something that is missing is read.
        needs_homology: The same as "hits" among `needs`.
        unseen_terms: Whether it can score terms that no training gene has. Under `protocol=cafa` it then gets all.

    Examples:
        >>> import afpbench
        >>> class Votes(afpbench.Predictor):
        ...     name = "votes"
        ...     def predict(self, view):
        ...         return view.network[view.test][:, view.train] @ view.labels
        >>> afpbench.check_plugin(Votes)
    """

    measure_kind: ClassVar[str | None] = None
    default_measure: ClassVar[str | None] = None
    control: ClassVar[bool] = False
    calibrated: ClassVar[bool] = False
    needs_homology: ClassVar[bool] = False
    unseen_terms: ClassVar[bool] = False

    @property
    def needs(self) -> Sequence[str] | None:
        return None

    @abstractmethod
    def predict(self, view: TrainingView) -> np.ndarray:
        """Scores of shape (len(view.test), len(view.terms)); higher means more likely."""

    def predict_blocks(self, view: TrainingView) -> Iterator[Any]:
        """The same scores for consecutive blocks of `view.test`, dense or sparse, and from 0 to 1.

        `protocol=cafa` and predictions for proteins call this. Define it if all scores at once would not fit in memory.
        """
        yield self.predict(view)

    def uses(self) -> Sequence[str | Predictor]:
        """The methods that it runs with `view.scores_of`. Their needs and their code count as its own."""
        return ()

    def memory(self, genes: int, terms: int) -> int:
        """The bytes needed besides the data and one fold's scores, so that a job too large is refused early."""
        return 0

    # Earlier releases had these, so a subclass may call them. They have no effect.
    edge_memory, score_bytes = 0, 8
    network_memory = fold_memory = staticmethod(lambda genes=0, tested=0: 0)


class TaskMatrix(Plugin, ABC):
    """A measure: how similar or dissimilar each two terms are, from training labels alone.

    Give it a `name` and a `kind`, and define `compute`. If it is a dataclass, its fields are its options.

    Attributes:
        kind: "similarity" or "dissimilarity".

    Examples:
        >>> import afpbench
        >>> class Overlap(afpbench.TaskMatrix):
        ...     name, kind = "overlap", "similarity"
        ...     def compute(self, view):
        ...         return (view.labels.T @ view.labels).toarray() > 0
        >>> afpbench.check_plugin(Overlap)
    """

    kind: ClassVar[str]

    @abstractmethod
    def compute(self, view: TaskView) -> np.ndarray:
        """A symmetric array of shape (len(view.terms), len(view.terms)) with entries from 0 to 1."""

    def sparse_form(self, view: TaskView) -> tuple[float, sparse.csr_array] | None:
        """Optionally the same matrix as a constant and a sparse matrix to add to it, which spares time and memory."""
        return None

    def memory(self, genes: int, terms: int) -> int:
        """The bytes of its matrix and of the work on it; by default, four matrices of double precision."""
        return 32 * terms**2


class Metric(Plugin, ABC):
    """A metric: one figure for a branch, or one for each term.

    Give it a `name`, `bounds` and `higher_is_better`, and define `compute`. If it is a dataclass, its fields are
    its options.

    Attributes:
        bounds: The lowest and the highest possible value; either may be infinite.
        higher_is_better: Its direction.
        per_term: If true, `compute` returns a value per term, and the harness averages them by size group.

    Examples:
        >>> import afpbench
        >>> class TopHit(afpbench.Metric):
        ...     name, bounds, higher_is_better, per_term = "top_hit", (0, 1), True, True
        ...     def compute(self, evaluation):
        ...         return evaluation.truth.toarray()[evaluation.scores.argmax(axis=0)].diagonal()
        >>> afpbench.check_plugin(TopHit)
    """

    bounds: ClassVar[tuple[float, float]]
    higher_is_better: ClassVar[bool]
    per_term: ClassVar[bool] = False

    @abstractmethod
    def compute(self, evaluation: Evaluation) -> float | np.ndarray:
        """A float, or an array of len(evaluation.terms) floats. NaN means undefined."""

    def curve(self, evaluation: Evaluation) -> tuple[np.ndarray, np.ndarray] | None:
        """The (x, y) points behind the figure, to be stored with the result; None if there are none."""
        return None

    def resample(self, evaluation: Evaluation, weights: np.ndarray) -> np.ndarray | None:
        """The branch's figure under each row of `weights`, which counts how often a bootstrap sample has each gene.

        It gives the metric an interval and a paired test. None, the default, goes without them.
        """
        return None


class Encoder(Plugin, ABC):
    """An encoder: it gives each protein sequence a vector, for `view.embeddings`. It never sees a label.

    Give it a `name`, and define `encode`. If it is a dataclass, its fields are its options. `encode` is called many
    times, each time with a few sequences of similar length, so load a model once, as with `functools.cache`. A
    sequence's vector must not depend on the others. If the encoder defines `files`, its vectors are cached on disk
    until its code, options, files or `revision` change.

    Examples:
        >>> import afpbench
        >>> class Charge(afpbench.Encoder):
        ...     name = "charge"
        ...     def encode(self, sequences):
        ...         return [[each.count(residue) / len(each) for residue in "DEKR"] for each in sequences]
        >>> afpbench.check_plugin(Charge)
    """

    @abstractmethod
    def encode(self, sequences: Sequence[str]) -> np.ndarray:
        """Vectors of shape (len(sequences), dimensions).

        The sequences are never empty. They may hold any capital letter, and nothing else.
        """

    def revision(self) -> str:
        """What identifies the model's weights, such as a commit. It is recorded with each run that uses them."""
        return ""

    def missing(self) -> str:
        """What `encode` needs and this installation lacks, and how to get it; empty if nothing."""
        return ""


class DatasetProvider(Plugin, ABC):
    """A dataset that a package brings, as `organism=NAME`. Give it a `name`, and define `load`.

    Examples:
        >>> from pathlib import Path
        >>> import afpbench
        >>> class Moss(afpbench.DatasetProvider):
        ...     name = "moss"
        ...     def load(self):
        ...         return Path("data", "moss")
        >>> Moss().load().name
        'moss'
    """

    @abstractmethod
    def load(self) -> Dataset | Path:
        """The dataset, or a dataset folder, to which the options under `organism.` then apply."""
