package staging

import (
	"bytes"

	"github.com/sluicedb/sluice/internal/storage/kv"
)

// A table is a series of files. A file is created for its first key, as a back end refuses empty ones.
type table struct {
	bulk     *Bulk
	compress bool
	first    []byte    // its least key; nil while it has none
	waiting  *kv.Batch // nil once the table has left memory
	file     File
	staged   Staged // what file will be
	size     int    // of waiting, or of file
}

func (t *table) Put(key, value []byte) error {
	if t.waiting != nil {
		_ = t.waiting.Put(key, value)
		return t.wait(key, len(value))
	}
	return t.add(key, value, false)
}

func (t *table) Delete(key []byte) error {
	if t.waiting != nil {
		_ = t.waiting.Delete(key)
		return t.wait(key, 0)
	}
	return t.add(key, nil, true)
}

func (t *table) wait(key []byte, valueBytes int) error {
	if t.first == nil {
		t.first = append([]byte{}, key...)
	}
	t.size += len(key) + valueBytes
	if t.size < SmallBytes {
		return nil
	}
	return t.leaveMemory()
}

func (t *table) leaveMemory() error {
	waiting := t.waiting
	if waiting == nil {
		return nil
	}
	t.waiting, t.size = nil, 0
	return waiting.Replay(t)
}

func (t *table) add(key, value []byte, deleted bool) error {
	backend := &t.bulk.backend
	if err := backend.Enter(); err != nil {
		return err
	}
	return backend.Leave(t.addToFile(key, value, deleted))
}

func (t *table) addToFile(key, value []byte, deleted bool) (err error) {
	if t.file == nil {
		t.staged = Staged{Path: t.bulk.newPath(), First: bytes.Clone(key)}
		if t.file, err = t.bulk.backend.Create(t.staged.Path, t.compress); err != nil {
			return err
		}
	}
	t.staged.Last = append(t.staged.Last[:0], key...)
	if deleted {
		err = t.file.Delete(key)
	} else {
		err = t.file.Put(key, value)
	}
	t.size += len(key) + len(value)
	if err == nil && t.size >= t.bulk.backend.MaxFileBytes {
		return t.finishFile()
	}
	return err
}

func (t *table) finishFile() error {
	file := t.file
	if file == nil {
		return nil
	}
	t.file, t.size = nil, 0
	t.bulk.add(t.staged)
	return file.Finish()
}
