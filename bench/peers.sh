# Shared by the benchmark scripts: a work folder, and Sluice and Virtuoso serving the same file from it.
# Both are stopped, and the folder is removed, when the script ends.

make --silent build
for tool in zstd /usr/bin/time python3; do
	command -v "$tool" >/dev/null || { echo "bench: $tool is missing; on Debian, install zstd, time and python3" >&2; exit 2; }
done
work=$(mktemp -d) sluice_pid=
sluice_port=${SLUICE_PORT:-17878} virtuoso_port=${VIRTUOSO_HTTP_PORT:-18890}

finish() {
	[ -z "$sluice_pid" ] || { kill "$sluice_pid" && wait "$sluice_pid"; } || true
	[ ! -e "$work/virtuoso/virtuoso.lck" ] || bench/virtuoso stop "$work/virtuoso"
	rm -rf "$work"
}
trap finish EXIT

start_both() {
	echo "Virtuoso: $(bench/virtuoso start "$work/virtuoso" "$1" | sed -n 1p)"
	/usr/bin/time -o "$work/time" -f '%e s, peak memory %M KiB' bin/sluice load --db "$work/sluice" "$1" >/dev/null
	echo "Sluice: loaded in $(cat "$work/time"), $(du -sb "$work/sluice" | cut -f1) bytes on disk"
	bin/sluice serve --db "$work/sluice" --addr "127.0.0.1:$sluice_port" >/dev/null 2>&1 &
	sluice_pid=$!
	await_port "$sluice_port"
}

await_port() {
	for _ in $(seq 100); do
		(: <>"/dev/tcp/127.0.0.1/$1") 2>/dev/null && break
		sleep 0.1
	done
}

race() {
	bench/race "$@" -- "sluice=http://127.0.0.1:$sluice_port/sparql" \
		"virtuoso=http://127.0.0.1:$virtuoso_port/sparql?default-graph-uri=urn:data${VIRTUOSO_PARAMETERS:-}"
}
