#!/bin/busybox sh
# The first process of the machine that socketcan_vm.sh boots. A simulator and the client meet on vcan0, and candump
# witnesses what went over it.
/bin/busybox --install -s /bin
export PATH=/bin DRIVEDECK_HOME=/tmp/home
mount -t proc proc /proc
mount -t sysfs sysfs /sys
mount -t devtmpfs dev /dev
cd /tmp || exit

fail() {
    echo "SOCKETCAN FAILED: $*"
    tail -n 20 ./*.log
    poweroff -f
}

# exits STATUS ARGUMENT...
exits() {
    wanted=$1
    shift
    echo "drivedeck $*"
    drivedeck "$@" >out.log 2>&1 </dev/null
    status=$?
    [ "$status" = "$wanted" ] || fail "exit status $status, not $wanted"
}

# shows FILE PATTERN: waits a little, since the file may be another process's.
shows() {
    for _ in $(seq 150); do
        grep -qE "$2" "$1" && return
        sleep 0.2
    done
    fail "no '$2' in $1"
}

for module in can can-raw can-dev vcan; do
    insmod "/$module.ko" || fail "cannot load $module"
done
ip link add vcan0 type vcan || fail "cannot make vcan0"
link="--link socketcan:vcan0 --timeout 3000"
encoder="$link --profile eltra-aam --node 5"

exits 3 scan $link
shows out.log down
ip link set vcan0 up
exits 0 ports
shows out.log vcan0

candump -L vcan0 >witness.log &
drivedeck simulate eltra-aam@5 siko-ag05@9 microphase@2 --listen socketcan:vcan0 >simulator.log 2>&1 &
shows simulator.log '^socketcan:vcan0'

exits 0 scan $link
cat out.log
shows out.log '^5 .* eltra-aam +Pre-operational'
shows out.log '^9 .* siko-ag05 +Pre-operational'
shows out.log '^2 +S-CAN .* microphase'
shows witness.log ' 67F#4000100000000000'
shows witness.log ' 585#431810016C040000'

exits 0 backup $encoder backup.json
grep -qE ' (000|080)#| 6[0-7].#[23]' witness.log && fail "a scan or a backup sent NMT, SYNC or an SDO write"

exits 0 write $encoder speed_integration_time=500
exits 1 diff $encoder backup.json
exits 0 restore $encoder backup.json --yes
exits 0 diff $encoder backup.json
# 2105h:2 went to 500, then back to 1000, and nothing else was written.
shows witness.log ' 605#2B052102E8030000'
writes=$(grep -oE '6[0-7].#2.*' witness.log | xargs)
[ "$writes" = "605#2B052102F4010000 605#2B052102E8030000" ] || fail "candump saw these writes: $writes"

echo "SOCKETCAN PASSED: candump saw $(wc -l <witness.log) frames"
poweroff -f
