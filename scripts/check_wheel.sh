#!/usr/bin/env bash
# Build the wheel, install it with only its declared dependencies, and run the main job in an empty folder.
set -euo pipefail
python="$1"
scratch="$(mktemp -d)"
trap 'rm -rf "$scratch"' EXIT

"$python" -m build --outdir "$scratch/dist" "$(dirname "$0")/.." >"$scratch/build.log" 2>&1 || {
    cat "$scratch/build.log"
    exit 1
}
"$python" -m venv "$scratch/venv"
"$scratch/venv/bin/pip" install --quiet "$scratch"/dist/*.whl

mkdir "$scratch/empty"
cd "$scratch/empty"
unset MLFLOW_TRACKING_URI
export AFPBENCH_CACHE="$scratch/cache" AFPBENCH_MIRROR=http://127.0.0.1:9
"$scratch/venv/bin/afpbench" method=mtlp measure=diss3 organism=human
test -s mlflow.db
for branch in BP MF CC; do
    grep -q "^$branch" outputs/*/wilcoxon.tsv
done
