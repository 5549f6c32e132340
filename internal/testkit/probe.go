package testkit

import (
	"sync/atomic"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/storage/kv"
)

// Probe sits between a store and its back end. It counts open snapshots, and fails writes on demand.
type Probe struct {
	kv.Store
	Snapshots atomic.Int64          // that have not been released
	Failure   atomic.Pointer[error] // while it is set, writes fail with it
}

// Probed returns a probe, and the option that puts it under a store.
func Probed() (*Probe, sluice.Option) {
	p := new(Probe)
	return p, WrapKV(p.Wrap)
}

// Wrap puts p over a back end.
func (p *Probe) Wrap(store kv.Store) kv.Store {
	p.Store = store
	return p
}

func (p *Probe) unlessFailing(write func() error) error {
	if err := p.Failure.Load(); err != nil {
		return *err
	}
	return write()
}

// Apply implements [kv.Store].
func (p *Probe) Apply(b *kv.Batch, durable bool) error {
	return p.unlessFailing(func() error { return p.Store.Apply(b, durable) })
}

// NewBulk implements [kv.Store].
func (p *Probe) NewBulk() (kv.Bulk, error) {
	bulk, err := p.Store.NewBulk()
	return probedBulk{bulk, p}, err
}

// Snapshot implements [kv.Store].
func (p *Probe) Snapshot() (kv.Snapshot, error) {
	snapshot, err := p.Store.Snapshot()
	p.Snapshots.Add(1)
	return probedSnapshot{snapshot, p}, err
}

type probedBulk struct {
	kv.Bulk
	probe *Probe
}

func (b probedBulk) Commit() error { return b.probe.unlessFailing(b.Bulk.Commit) }

type probedSnapshot struct {
	kv.Snapshot
	probe *Probe
}

func (s probedSnapshot) Release() {
	s.Snapshot.Release()
	s.probe.Snapshots.Add(-1)
}
