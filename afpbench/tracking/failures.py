"""Why a store failed, and what mends it."""

import re

from ..errors import AfpbenchError

ELSEWHERE = "choose another store with tracking.uri=URI, or none with tracking.enabled=false."


class TrackingError(AfpbenchError):
    """The MLflow store cannot be used."""


class Unreachable(TrackingError):
    """A failure that may pass by itself."""


# MLflow wraps every error in its own, so only the text tells them apart. The first match counts.
_LASTING = {
    r"out-of-date database schema": "Its administrator must back up the database and run `mlflow db upgrade` on it.",
    r"(?i)code 401|unauthori[sz]ed|unauthenticated": (
        "Set MLFLOW_TRACKING_USERNAME and MLFLOW_TRACKING_PASSWORD, or MLFLOW_TRACKING_TOKEN."
    ),
    r"Invalid Host header": "Add this host name to the server's --allowed-hosts.",
    r"code 403|PERMISSION_DENIED": "Ask its administrator for permission, or set tracking.experiment=NAME.",
    r"code (404|405|501)|not in a valid JSON": "This is not an MLflow server. Give its address without a page's path.",
    r"code 500|too many 500|INTERNAL_ERROR": "The server had an error. Its log says more.",
    r"SSLError": "Check http or https, and give a private certificate in MLFLOW_TRACKING_SERVER_CERT_PATH.",
    r"mlflow-artifacts URI was supplied": "A server made this experiment. Give that server as tracking.uri.",
    r"(?i)unsupported URI 'arn:": "SageMaker needs its plugin: pip install sagemaker-mlflow",
    r"No module named": "Install its package with pip (for PostgreSQL: psycopg2-binary).",
    r"disk is full|No space left|quota exceeded": "Free some space.",
    r"not a database|malformed": f"It was left as it is. Restore it from a backup, or {ELSEWHERE}",
    r"Permission denied|Read-only file system|readonly database": f"Make that writable, or {ELSEWHERE}",
}
_PASSING = {
    r"too many \d+ error|code (408|429|50[234])": "The server is busy or down. Wait until it is back.",
    r"Read timed out": "Check that the server is running, or give it more seconds in MLFLOW_HTTP_REQUEST_TIMEOUT.",
    r"(?i)max retries|connection (refused|aborted)|timeout expired|could not translate": (
        "It cannot be reached. Check the address, and that the server is running."
    ),
    r"database is locked": "Let the program that locks it finish, or close it.",
}


def without_password(text: str) -> str:
    return re.sub(r"(://[^/:@\s]*:)[^/\s]*@", r"\1***@", text)


def diagnose(error: BaseException) -> TrackingError:
    if isinstance(error, TrackingError):
        return error
    text = " ".join(str(error).split())
    while deeper := error.__cause__ or error.__context__:
        error = deeper
    cause = " ".join(str(error).split())[:200].rstrip(".")
    for kind, remedies in ((TrackingError, _LASTING), (Unreachable, _PASSING)):
        for pattern, remedy in remedies.items():
            if re.search(pattern, text):
                return kind(f"{cause}. {remedy}")
    return TrackingError(f"{text[:300].rstrip('.')}. Check the store, or {ELSEWHERE}")
