//go:build cgo && unix

package rocks

import (
	"errors"
	"os"
	"syscall"
)

// lockFolder fails if another writer, in any process, has locked dir. Where a folder cannot be locked,
// RocksDB's own lock is still there.
func lockFolder(dir string) (unlock func(), err error) {
	folder, err := os.Open(dir)
	if err != nil {
		return func() {}, nil
	}
	unlock = func() {
		_ = syscall.Flock(int(folder.Fd()), syscall.LOCK_UN) // a child that is starting may share the descriptor
		_ = folder.Close()
	}
	if errors.Is(syscall.Flock(int(folder.Fd()), syscall.LOCK_EX|syscall.LOCK_NB), syscall.EWOULDBLOCK) {
		return unlock, errLocked
	}
	return unlock, nil
}
