#!/usr/bin/env bash
# Install the lowest versions that pyproject.toml allows, and run a small study with them.
set -euo pipefail
python="$1"
root="$(cd "$(dirname "$0")/.." && pwd)"
scratch="$(mktemp -d)"
trap 'rm -rf "$scratch"' EXIT

"$python" "$root/scripts/lowest_versions.py" "$root/pyproject.toml" joblib slurm >"$scratch/lowest.txt"
"$python" -m build --outdir "$scratch/dist" "$root" >"$scratch/build.log" 2>&1 || {
    cat "$scratch/build.log"
    exit 1
}
"$python" -m venv "$scratch/venv"
wheel=("$scratch"/dist/*.whl)
"$scratch/venv/bin/pip" install --quiet --no-compile --constraint "$scratch/lowest.txt" "${wheel[0]}[joblib,slurm]"

mkdir "$scratch/empty"
cd "$scratch/empty"
unset MLFLOW_TRACKING_URI MLFLOW_EXPERIMENT_NAME PYTHONPATH
export AFPBENCH_CACHE="$scratch/cache" AFPBENCH_MIRROR=http://127.0.0.1:9 MLFLOW_DISABLE_TELEMETRY=true
export PATH="$scratch/venv/bin:$PATH"
PYTHONPATH="$root/tests/support" python -c "import pathlib, synthetic; synthetic.write_folder(pathlib.Path('generated'))"
small=(organism.path=generated branch=MF)
afpbench -m method=mtlp,gba,cosnet "${small[@]}" output=sweep
afpbench -m method=rw,genemania "${small[@]}" launcher=joblib output=launched
afpbench method=stack "${small[@]}" output=single
afpbench compare sweep launched single output=from_folders figures=pdf
afpbench compare output=from_mlflow
for folder in from_folders from_mlflow; do
    grep -q mtlp "$folder/report.html"
done
afpbench predict method=gba "${small[@]}" output=predicted
python "$root/examples/in_memory.py"
echo "The lowest versions work: $(paste -sd ' ' "$scratch/lowest.txt")"
