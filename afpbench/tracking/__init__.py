"""Runs in MLflow, through its public client. MLflow is imported only when a store is used, as that takes seconds."""

from .failures import TrackingError, without_password
from .record import Parent, Record
from .store import Store, set_mlflow_defaults

__all__ = ["Parent", "Record", "Store", "TrackingError", "set_mlflow_defaults", "without_password"]
