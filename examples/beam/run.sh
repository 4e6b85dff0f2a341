#!/bin/sh
# Drive an outside solver from the shell, kill the run half-way, and resume it.
# It writes the solver and the study into the current folder.
set -eu

cc -O2 -o solver "$(dirname "$0")/solver.c" -lm
pyniche new beam.db --var width=2:12 --var height=2:12 --budget 400 --seed 0

pyniche run beam.db --workers 2 -- ./solver '{width}' '{height}' &
first_run=$!
until pyniche status beam.db | grep -q '^nfev  *[1-9]'; do sleep 0.1; done
kill -9 $first_run || true
wait $first_run || true
pyniche status beam.db

pyniche run beam.db --workers 2 -- ./solver '{width}' '{height}'
