//go:build !linux && !darwin

package kv

func freeBytes(string) (free uint64, known bool) { return 0, false }
