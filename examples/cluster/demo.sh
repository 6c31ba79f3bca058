#!/usr/bin/env bash
# A cluster on this machine: three NATS servers, two store nodes and two pollers,
# all on loopback. It kills one of each kind, shows what that did to the data,
# and keeps running until it is interrupted.
#
#   examples/cluster/demo.sh bin/rondo
#
# PORT is the first of the ten ports that it uses. With WAIT=no it ends by itself.
set -euo pipefail
rondo=$(command -v "${1:-rondo}")
[[ $rondo = /* ]] || rondo=$PWD/$rondo
port=${PORT:-14220}
PATH=$PATH:/usr/sbin
for program in nats-server curl; do
  command -v $program >/dev/null || { echo "The demo needs $program; on Debian, apt-get install $program" >&2; exit 1; }
done

dir=$(mktemp -d /tmp/rondo-cluster.XXXXXX)
cp "$(dirname "$0")/poll.lua" "$dir"
cd "$dir"
cleanup() {
  for file in *.pid; do crash "${file%.pid}"; done
  rm -rf "$dir"
}
trap cleanup EXIT
trap 'exit 0' INT TERM

launch() { # NAME COMMAND...
  "${@:2}" >>"$1.log" 2>&1 &
  echo $! >"$1.pid"
  disown
}
crash() {
  [ ! -f "$1.pid" ] || kill -9 "$(cat "$1.pid")" 2>/dev/null || true
  rm -f "$1.pid"
}
await() {
  for _ in $(seq 450); do
    if "$@"; then return; fi
    sleep 0.2
  done
  echo "Gave up waiting for: $*" >&2
  tail -n 5 ./*.log >&2
  exit 1
}

server() { # NUMBER
  launch "nats-$1" nats-server -js -sd "nats-$1" -n "nats-$1" -a 127.0.0.1 -p $((port + $1)) --cluster_name demo \
    --cluster "nats://127.0.0.1:$((port + 3 + $1))" --routes "$(urls 3)"
}
urls() { echo "nats://127.0.0.1:$((port + $1)),nats://127.0.0.1:$((port + $1 + 1)),nats://127.0.0.1:$((port + $1 + 2))"; }
configure() { # NAME PORT ROLE SITE
  cat >"$1.toml" <<END
data = "$1"
scripts = ["poll.lua"]
[web]
listen = "127.0.0.1:$2"
[cluster]
nats = "$(urls 0)"
node = "$1"
roles = ["$3"]
site = "$4"
replicas = 3
stream_size = "64MiB"
END
}
node() { launch "$1" "$rondo" serve --config "$1.toml"; }

pages=http://127.0.0.1:$((port + 6))
owners() { curl -fs --noproxy '*' "$pages/metrics" | sed -n 's/^rondo_cluster_job_owner{name="\(.*\)",node="\(.*\)"}.*/\2 \1/p'; }
show_owners() { owners | awk '{ jobs[$1] = jobs[$1] " " $2 } END { for (node in jobs) printf "    %-9s%s\n", node, jobs[node] }' | sort; }
shared() { [ "$(owners | wc -l)" = 10 ] && [ "$(owners | grep -c ^geneva)" -gt 0 ] && [ "$(owners | grep -c ^zurich)" -gt 1 ]; }
all_on_zurich() { [ "$(owners | grep -c ^zurich)" = 10 ]; }
stored_after() { # NODE TIME
  for n in 1 2 3 4 5 6 7 8; do [ "$("$rondo" last "$1/links/link$n.rrd" 2>/dev/null || echo 0)" -gt "$2" ] || return 1; done
}
rows() { "$rondo" fetch "$1/links/$2.rrd" AVERAGE -s "$began" -e "$((ended - 1))" | grep '^[0-9]'; }

echo "Starting three NATS servers, two store nodes and two pollers in $dir"
configure store-1 $((port + 6)) store ""
configure store-2 $((port + 7)) store ""
configure geneva $((port + 8)) poll geneva
configure zurich $((port + 9)) poll zurich
for n in 0 1 2; do server $n; done
for name in store-1 store-2 geneva zurich; do node $name; done
await shared
show_owners
await stored_after store-1 $(($(date +%s) + 3))
began=$(date +%s)
echo "The nodes and their jobs: $pages/jobs"

echo "kill -9 of the poller geneva"
crash geneva
SECONDS=0
await all_on_zurich
echo "  After $SECONDS s its jobs have moved:"
show_owners

echo "kill -9 of the store node store-2, and of a NATS server"
crash store-2
crash nats-0
await stored_after store-1 $(($(date +%s) + 5))
echo "  store-1 still gets samples."

echo "Starting all three again"
server 0
node store-2
node geneva
await shared
show_owners
ended=$(date +%s)
await stored_after store-1 "$ended"
await stored_after store-2 "$ended"

echo "What is stored for these $((ended - began)) seconds; link N truly carries N MB/s:"
for n in 1 2 3 4 5 6 7 8; do
  equal=$(cmp -s <(rows store-1 link$n) <(rows store-2 link$n) && echo equal || echo DIFFERENT)
  rows store-1 link$n | awk -v n=$n -v equal="$equal" '
    /nan/ { unknown++; next }
    { if (!known++ || $2 < low) low = $2 + 0; if ($2 > high) high = $2 + 0 }
    END { printf "    link%d  %.3f to %.3f MB/s, %d rows unknown, %s on both store nodes\n", n, low / 1e6, high / 1e6, unknown, equal }'
done
echo "The report's runs:"
grep -H 'msg="report' geneva.log zurich.log | sed 's/^\([a-z]*\).log:time=[^T]*T\([0-9:]*\).*msg="\([^"]*\)".*/    \2  \1  \3/' | sort

[ "${WAIT:-yes}" = no ] && exit
echo "The cluster keeps running: $pages/ and http://127.0.0.1:$((port + 7))/. Ctrl-C stops it and removes $dir."
while sleep 1; do :; done
