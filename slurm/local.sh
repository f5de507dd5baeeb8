#!/usr/bin/env bash
# A private Slurm on this machine, listening on loopback only, for tests and for trying batch scripts.
#
#   eval "$(slurm/local.sh start FOLDER)"    # sets SLURM_CONF, so that sbatch and srun find it
#   slurm/local.sh stop FOLDER
#
# It needs the packages slurmctld, slurmd, slurm-client, munge and libpmix-dev, and no systemd.
set -euo pipefail
PATH=$PATH:/usr/sbin
[ $# = 2 ] || { echo "usage: $0 start|stop FOLDER" >&2; exit 2; }
folder=$(realpath -m "$2")
export SLURM_CONF=$folder/slurm.conf

configure() {
    local host user ports
    host=$(hostname -s)
    user=$(id -un)
    read -ra ports < <(python3 -c 'import socket
held = [socket.create_server(("127.0.0.1", 0)) for _ in range(2)]
print(*(server.getsockname()[1] for server in held))')
    cat >"$SLURM_CONF" <<CONF
ClusterName=local
SlurmctldHost=$host(127.0.0.1)
SlurmctldPort=${ports[0]}
SlurmdPort=${ports[1]}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=$user
SlurmdUser=$user
# A requeued job waits for its credential to expire.
AuthInfo=socket=$folder/munge.socket,cred_expire=10
StateSaveLocation=$folder/state
SlurmdSpoolDir=$folder/spool
SlurmctldPidFile=$folder/slurmctld.pid
SlurmdPidFile=$folder/slurmd.pid
SlurmctldLogFile=$folder/slurmctld.log
SlurmdLogFile=$folder/slurmd.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=1,batch_sched_delay=0
MpiDefault=pmix
MailProg=/bin/true
ReturnToService=2
# More CPUs than there are, so that jobs of several ranks fit.
SlurmdParameters=config_overrides
NodeName=$host NodeAddr=127.0.0.1 CPUs=8 RealMemory=64000
PartitionName=local Nodes=ALL Default=YES MaxTime=INFINITE State=UP
CONF
    # Newer versions look for systemd's control groups unless told not to.
    if [ "$(slurmd -V | grep -oE '[0-9]+' | head -1)" -ge 24 ]; then
        echo CgroupPlugin=disabled >"$folder/cgroup.conf"
    fi
}

start() {
    [ ! -e "$folder/slurmctld.pid" ] || { echo "$folder is in use; stop it first" >&2; exit 2; }
    mkdir -p "$folder/state" "$folder/spool"
    (umask 077; head -c 1024 /dev/urandom >"$folder/munge.key")
    configure
    trap stop EXIT
    munged --force --key-file="$folder/munge.key" --socket="$folder/munge.socket" \
        --pid-file="$folder/munged.pid" --log-file="$folder/munged.log" --seed-file="$folder/munged.seed" \
        >"$folder/start.log" 2>&1
    slurmctld >>"$folder/start.log" 2>&1
    slurmd >>"$folder/start.log" 2>&1
    for _ in $(seq 120); do
        if [ "$(sinfo --noheader --format=%T 2>/dev/null)" = idle ]; then
            trap - EXIT
            printf 'export SLURM_CONF=%q\n' "$SLURM_CONF"
            return
        fi
        sleep 0.25
    done
    echo "Slurm did not come up; its logs end:" >&2
    tail "$folder"/*.log >&2
    exit 1
}

stop() {
    if [ -e "$folder/slurmctld.pid" ]; then
        timeout 10 scancel --partition=local || true
        for _ in $(seq 160); do
            [ -n "$(timeout 5 squeue --noheader 2>/dev/null)" ] || break
            sleep 0.25
        done
    fi
    for daemon in slurmd slurmctld munged; do
        pid=$(cat "$folder/$daemon.pid" 2>/dev/null) || continue
        # A pid file can outlive its process, and the number can then be another's.
        for attempt in $(seq 100); do
            grep -qs "^$pid ($daemon) [^Z]" "/proc/$pid/stat" || break
            case $attempt in 1) kill "$pid" || true ;; 100) kill -KILL "$pid" || true ;; esac
            sleep 0.1
        done
        rm -f "$folder/$daemon.pid"
    done
}

case $1 in
    start | stop) "$1" ;;
    *) echo "usage: $0 start|stop FOLDER" >&2; exit 2 ;;
esac
