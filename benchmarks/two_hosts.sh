#!/usr/bin/env bash
# One sweep across two network namespaces, joined only by a virtual cable, with Open MPI over TCP.
# It must give the same bytes as one process. Needs root and iproute2.
set -euo pipefail
cd "$(dirname "$0")/.."
folder=$(mktemp -d)
a=hpcepi-a-$$ b=hpcepi-b-$$
trap 'ip netns delete "$a"; ip netns delete "$b"; rm -r "$folder"' EXIT

ip netns add "$a"
ip netns add "$b"
ip link add cable netns "$a" type veth peer name cable netns "$b"
ip -n "$a" address add 10.99.0.1/30 dev cable
ip -n "$b" address add 10.99.0.2/30 dev cable
for space in "$a" "$b"; do
    ip -n "$space" link set lo up
    ip -n "$space" link set cable up
done

# What mpiexec calls in place of ssh. A host name of its own keeps MPI from using shared memory.
cat >"$folder/enter" <<ENTER
#!/bin/sh
shift
exec ip netns exec $b unshare --uts sh -c "hostname second; \$*"
ENTER
chmod +x "$folder/enter"

sweep=("$(command -v python)" -m hpcepi.sweep "$PWD/jobs/demo.toml" --set networks=2 --set duration=1000)
ip netns exec "$a" mpiexec --allow-run-as-root --host 10.99.0.1:1,10.99.0.2:2 --bind-to none \
    --mca plm_rsh_agent "$folder/enter" --mca pml ob1 --mca btl self,tcp \
    --mca btl_tcp_if_include cable --mca oob_tcp_if_include cable "${sweep[@]}" --out "$folder/two.h5"
echo "bytes over the cable: $(ip netns exec "$a" cat /sys/class/net/cable/statistics/rx_bytes)"
"${sweep[@]}" --out "$folder/one.h5"
cmp <(hpcepi export "$folder/one.h5" --table runs) <(hpcepi export "$folder/two.h5" --table runs)
echo "the runs are byte for byte those of one process"
