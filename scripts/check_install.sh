#!/usr/bin/env bash
# Install the committed code outside the checkout, from a wheel and from a git URL, and run the main job with each.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
config=$root/tests/data/koyna-fullwave-noisy/run.toml
if [ -d "${BAYESRC_TEST_DATA:-}" ]; then config=$(cd "$BAYESRC_TEST_DATA" && pwd)/chile-2010/run.toml; fi
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

"${PYTHON:-python3}" -m venv venv
venv/bin/pip wheel --quiet --no-deps --wheel-dir dist "$root"
for source in dist/bayesrc-*.whl "git+file://$root"; do
    venv/bin/pip install --quiet "$source"
    venv/bin/bayesrc run "$config" --out run
    test -s run/posterior.nc -a -s run/report.html
    venv/bin/pip uninstall --quiet --yes bayesrc
    rm -r run
done
echo "Both installs ran the main job."
