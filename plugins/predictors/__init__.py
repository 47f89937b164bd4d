"""The built-in methods."""

from __future__ import annotations

from afpbench import Predictor, hookimpl

from .classifier import SklearnClassifier
from .controls import Degree, Prior, RandomScores
from .embeddings import EmbeddingKnn, EmbeddingMlp
from .ensemble import Ensemble
from .external import ExternalPredictions
from .homology import DiamondScore
from .logistic_peers import GenePlexus, NetMf
from .mashup import Mashup
from .neighbours import GuiltByAssociation, MultiSourceKnn, NeighbourVoting
from .propagation.cosnet import Cosnet, CosnetM
from .propagation.genemania import GeneMania
from .propagation.lp import LabelPropagation
from .propagation.mtlp import Mtlp, MtlpInverse
from .propagation.mtlp_knowledge import MtlpKnowledge
from .propagation.walks import RandomWalk, RandomWalkWithRestart
from .stack import Stack


@hookimpl
def afpbench_predictors() -> list[type[Predictor]]:
    return [
        LabelPropagation,
        Mtlp,
        MtlpInverse,
        MtlpKnowledge,
        GuiltByAssociation,
        RandomWalk,
        MultiSourceKnn,
        Cosnet,
        CosnetM,
        Stack,
        Mashup,
        GenePlexus,
        NetMf,
        GeneMania,
        DiamondScore,
        EmbeddingKnn,
        EmbeddingMlp,
        Ensemble,
        RandomWalkWithRestart,
        NeighbourVoting,
        SklearnClassifier,
        ExternalPredictions,
        Degree,
        Prior,
        RandomScores,
    ]
