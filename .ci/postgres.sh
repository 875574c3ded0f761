#!/usr/bin/env bash
# A PostgreSQL for the tests, on the loopback address, with TLS under an authority of its own.
# Usage: postgres.sh create|start|stop FOLDER PORT PASSWORD
set -euo pipefail
action=$1 folder=$2 port=$3 password=$4
programs=$(printf '%s\n' /usr/lib/postgresql/*/bin | sort -V | tail -n 1)
cd "$folder"

# PostgreSQL refuses to run as root.
as_owner() {
    if [ "$(id -u)" -eq 0 ]; then runuser -u postgres -- "$@"; else "$@"; fi
}

case $action in
create)
    key=(-x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2)
    openssl req "${key[@]}" -subj /CN=tests -keyout ca.key -out ca.pem
    openssl req "${key[@]}" -subj /CN=localhost -keyout server.key -out server.pem -CA ca.pem -CAkey ca.key \
        -addext subjectAltName=DNS:localhost -addext basicConstraints=CA:FALSE
    echo "$password" >password
    [ "$(id -u)" -ne 0 ] || chown -R postgres .
    as_owner "$programs/initdb" --no-sync -E UTF8 --no-locale -U qa -A scram-sha-256 --pwfile password data
    ;;
start)
    as_owner "$programs/pg_ctl" -D data -l log -w start -o "-h 127.0.0.1 -p $port -k '' -c ssl=on \
        -c ssl_cert_file=../server.pem -c ssl_key_file=../server.key"
    ;;
stop)
    # As a crash would: nothing is flushed, and no client is told.
    [ ! -e data/postmaster.pid ] || as_owner "$programs/pg_ctl" -D data -m immediate -w stop
    ;;
esac
