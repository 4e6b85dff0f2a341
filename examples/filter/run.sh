#!/bin/sh
# Design an active filter in ngspice, see what resistors that are 1% off cost each design, and write
# a report. The source must see at least 5 kilohms. All files go into the current folder.
set -eu

pyniche new filter.db --budget 900 --gap 0.01 --xtol 0.001 --seed 1 \
    --var R1=1e3:1e5:log --var R2=1e3:1e5:log --var R3=1e3:1e5:log --var R4=1e3:1e5:log

with_ngspice() {
    pyniche "$@" --template "$(dirname "$0")/filter.cir.template" --workdir runs \
        --pattern 'value = (\S+)' --violation-pattern 'overload = (\S+)' \
        --info-pattern '\b(load|peak) = (\S+)' -- ngspice -b '{input}'
}

with_ngspice run filter.db
with_ngspice sensitivity filter.db --by 0.01 --workers 2
pyniche report filter.db
