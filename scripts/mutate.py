"""Plant small faults in the code that decides figures and verdicts, and list those that no test notices.

    python scripts/mutate.py [PART ...]

mutmut works on a copy of the project in build/mutants/PART. It leaves properties alone.
"""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]
#: Each part's source below afpbench/, and the quick tests below tests/ that must notice its faults.
PARTS = {
    "splits": (
        ["evaluation/splitting/*", "plugin_api/grouped_folds.py"],
        ["evaluation/test_splits.py"],
    ),
    "identity": (["evaluation/results/identity.py"], ["evaluation/test_identity.py"]),
    "reuse": (
        ["study/reuse.py", "plugin_api/dependencies.py"],
        ["plugin_api/test_kept_results.py", "evaluation/test_identity.py::test_so_is_an_edit_of_a_class_in_a_notebook"],
    ),
    "tuning": (
        ["evaluation/tuning.py", "evaluation/method_inputs/fold_views.py", "evaluation/method_inputs/copies.py"],
        ["evaluation/test_fold_views.py"],
    ),
    "caches": (["plugin_api/view_cache.py"], ["plugin_api/test_view_cache.py"]),
    "stats": (["stats/*"], ["stats"]),
}


def mutate(part: str) -> None:
    sources, tests = PARTS[part]
    folder = ROOT / "build" / "mutants" / part
    shutil.rmtree(folder, ignore_errors=True)
    for name in ("afpbench", "plugins", "conf", "tests"):
        shutil.copytree(ROOT / name, folder / name)
    settings = {
        "source_paths": ["afpbench"],
        "only_mutate": [f"afpbench/{source}" for source in sources],
        "also_copy": ["plugins", "conf"],
        "pytest_add_cli_args_test_selection": [f"tests/{test}" for test in tests],
        "pytest_add_cli_args": ["--tb=no"],
        "use_git_change_detection": False,
    }
    table = "".join(f"{key} = {json.dumps(value)}\n" for key, value in settings.items())
    (folder / "pyproject.toml").write_text(f"{(ROOT / 'pyproject.toml').read_text()}\n[tool.mutmut]\n{table}")

    def mutmut(*words: str) -> str:
        command, env = [sys.executable, "-m", "mutmut", *words], os.environ | {"PYTHONPATH": ""}
        finished = subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True)
        if finished.returncode:
            sys.exit(finished.stdout[-3000:] + finished.stderr)
        return finished.stdout

    mutmut("run", "--max-children", "1")
    outcomes = dict(line.strip().split(": ") for line in mutmut("results", "--all", "true").splitlines())
    survivors = [name for name, outcome in outcomes.items() if outcome not in ("killed", "timeout")]
    for name in survivors:
        changed = [line for line in mutmut("show", name).splitlines() if line[:2] in ("- ", "+ ")]
        print(f"{name}: {outcomes[name]}", *changed, sep="\n")
    print(f"{part}: {len(outcomes) - len(survivors)} of {len(outcomes)} mutants are killed.")


if __name__ == "__main__":
    for part in sys.argv[1:] or PARTS:
        mutate(part)
