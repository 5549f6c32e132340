//go:build !unix

package kv

// FileLimit returns how many files this process may have open.
func FileLimit() int { return manyFiles }
