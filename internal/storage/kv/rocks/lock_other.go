//go:build cgo && !unix

package rocks

// lockFolder leaves locking to RocksDB.
func lockFolder(string) (unlock func(), err error) { return func() {}, nil }
