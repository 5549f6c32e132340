//go:build !race

package ingest

func poison([]byte) {}
