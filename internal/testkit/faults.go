package testkit

import (
	"github.com/sluicedb/sluice/internal/storage/kv"
)

// BeforeEachWrite returns a wrapper for a back end. It calls hook before each step of a write, and fails the step
// if the hook does. Of a table's changes, only the first is a step.
func BeforeEachWrite(hook func() error) func(kv.Store) kv.Store {
	return func(store kv.Store) kv.Store { return hookedStore{store, hook} }
}

type hookedStore struct {
	kv.Store
	hook func() error
}

func afterHook(hook, write func() error) error {
	if err := hook(); err != nil {
		return err
	}
	return write()
}

func (s hookedStore) Apply(b *kv.Batch, durable bool) error {
	return afterHook(s.hook, func() error { return s.Store.Apply(b, durable) })
}

func (s hookedStore) Compact(from, to []byte) error {
	return afterHook(s.hook, func() error { return s.Store.Compact(from, to) })
}

func (s hookedStore) NewBulk() (bulk kv.Bulk, err error) {
	err = afterHook(s.hook, func() error { bulk, err = s.Store.NewBulk(); return err })
	return hookedBulk{bulk, s.hook}, err
}

type hookedBulk struct {
	kv.Bulk
	hook func() error
}

func (b hookedBulk) Commit() error { return afterHook(b.hook, b.Bulk.Commit) }

func (b hookedBulk) Table(compress bool) kv.Writer {
	return &hookedTable{b.Bulk.Table(compress), b.hook}
}

type hookedTable struct {
	kv.Writer
	hook func() error
}

// step lets later changes succeed, so that an error which is dropped leaves a hole.
func (t *hookedTable) step() error {
	hook := t.hook
	t.hook = func() error { return nil }
	return hook()
}

func (t *hookedTable) Put(key, value []byte) error {
	return afterHook(t.step, func() error { return t.Writer.Put(key, value) })
}

func (t *hookedTable) Delete(key []byte) error {
	return afterHook(t.step, func() error { return t.Writer.Delete(key) })
}
