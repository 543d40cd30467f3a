#!/usr/bin/env bash
# Starts a cluster's head, and stays in the foreground.
#   RAY_AUTH_TOKEN=... cluster/head.sh THIS_MACHINES_IP [PORT]
# CPUS=N offers only that many CPUs.
set -euo pipefail
ip=${1:?"usage: head.sh THIS_MACHINES_IP [PORT]"}
exec "$(dirname "$0")/node.sh" --head --node-ip-address "$ip" --port "${2:-6379}" --include-dashboard false
