# The public names. __init__.py reads this file, and imports each name when it is first used.

from . import numerics
from .data.dataset import Dataset
from .data.ontology import Ontology
from .data.proteins.homology import Homology
from .data.text.records import read_table
from .embeddings.fasta import embed
from .errors import AfpbenchError, InputError, PluginError
from .evaluation.conformance import check_plugin
from .evaluation.method_inputs.inputs import Inputs
from .evaluation.results.description import MetricChoice, RunDescription
from .evaluation.results.result import BranchResult, Breakdown, Result, Subset
from .evaluation.splitting.splits import Split
from .evaluation.tasks import Tasks
from .numerics.label_propagation import propagate_labels
from .numerics.random_walks import random_walk
from .plugin_api.contracts import DatasetProvider, Encoder, Metric, Predictor, TaskMatrix
from .plugin_api.hookspecs import hookimpl
from .plugin_api.registry import get_encoder, get_measure, get_method, get_metric
from .plugin_api.views import Evaluation, InnerFold, TaskView, TrainingView
from .prediction.similar_genes import ListValidation
from .report.comparison import Comparison
from .report.folders.run_folder import load_result
from .report.network_study.assessment import NetworkAssessment
from .stats.paired_tests import RobustTest, paired_test
from .stats.signed_ranks import PairedTest, wilcoxon
from .study.api import compare, compare_networks, run, sweep
from .study.datasets import load_dataset
from .study.evaluate import evaluate
from .study.exchange.scoring import Scores, score
from .study.predictions import Predictions, predict
from .study.sweeping.sweeps import Sweep

__version__: str
__all__ = [
    "AfpbenchError",
    "BranchResult",
    "Breakdown",
    "Comparison",
    "Dataset",
    "DatasetProvider",
    "Encoder",
    "Evaluation",
    "Homology",
    "InnerFold",
    "InputError",
    "Inputs",
    "ListValidation",
    "Metric",
    "MetricChoice",
    "NetworkAssessment",
    "Ontology",
    "PairedTest",
    "PluginError",
    "Predictions",
    "Predictor",
    "Result",
    "RobustTest",
    "RunDescription",
    "Scores",
    "Split",
    "Subset",
    "Sweep",
    "TaskMatrix",
    "TaskView",
    "Tasks",
    "TrainingView",
    "check_plugin",
    "compare",
    "compare_networks",
    "embed",
    "evaluate",
    "get_encoder",
    "get_measure",
    "get_method",
    "get_metric",
    "hookimpl",
    "load_dataset",
    "load_result",
    "numerics",
    "paired_test",
    "predict",
    "propagate_labels",
    "random_walk",
    "read_table",
    "run",
    "score",
    "sweep",
    "wilcoxon",
]
