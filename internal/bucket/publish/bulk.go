package publish

import (
	"bytes"
	"slices"
	"sync"

	"github.com/sluicedb/sluice/internal/bucket/pack"
	"github.com/sluicedb/sluice/internal/storage/kv"
)

// NewBulk implements kv.Store. A large write is uploaded while it is made, and before it is committed, so the commits
// that follow it never queue behind its upload. If the upload fails, the write still succeeds.
func (p *Publisher) NewBulk() (kv.Bulk, error) {
	if err := p.queue.fenced(); err != nil {
		return nil, err
	}
	local, err := p.Store.NewBulk()
	if err != nil {
		return nil, err
	}
	b := &bulk{Bulk: local, publisher: p}
	if p.queue.isFlowing() {
		b.lease = p.names.lease()
		b.upload = p.newUpload(p.life, b.lease)
	}
	return b, nil
}

type bulk struct {
	kv.Bulk
	publisher *Publisher
	lease     *lease
	upload    *pack.Upload // nil if the bucket will learn of the write from a comparison

	mu     sync.Mutex
	tables []*table
}

func (b *bulk) Table(compress bool) kv.Writer {
	local := b.Bulk.Table(compress)
	if b.upload == nil {
		return local
	}
	t := &table{upload: b.upload, limit: b.publisher.settings.RecentBytes}
	b.mu.Lock()
	defer b.mu.Unlock()
	b.tables = append(b.tables, t)
	return tee{local, t}
}

func (b *bulk) Commit() error {
	var w *write
	if b.upload != nil {
		w, _ = join(b.upload, b.tables)
	}
	if w != nil {
		w.lease, b.lease = b.lease, nil
	}
	return b.publisher.writeLocally(w, b.Bulk.Commit)
}

func (b *bulk) Discard() {
	if b.upload != nil {
		b.upload.Close()
	}
	b.lease.release()
	b.tables = nil
	b.Bulk.Discard()
}

// tee writes to a local table and to its copy, which remembers its own failure.
type tee struct {
	local kv.Writer
	copy  *table
}

func (t tee) Put(key, value []byte) error {
	_ = t.copy.add(pack.Record{Key: key, Value: value})
	return t.local.Put(key, value)
}

func (t tee) Delete(key []byte) error {
	_ = t.copy.add(pack.Record{Key: key, Deleted: true})
	return t.local.Delete(key)
}

// table takes records whose keys ascend. It keeps them while they are few, and otherwise makes packs of them.
type table struct {
	upload *pack.Upload
	limit  int

	first   []byte
	records []pack.Record
	bytes   int
	builder *pack.Builder // nil while they are few
	effects
	err error
}

func (t *table) add(r pack.Record) error {
	if t.err != nil {
		return t.err
	}
	if t.first == nil {
		t.first = bytes.Clone(r.Key)
	}
	t.note(r)
	if t.builder != nil {
		t.err = t.builder.Add(r)
		return t.err
	}
	t.records, t.bytes = append(t.records, pack.NewRecord(r)), t.bytes+r.Size()
	if t.bytes > t.limit {
		t.builder = t.upload.NewBuilder()
		t.err = addAll(t.builder, t.records)
		t.records = nil
	}
	return t.err
}

func addAll(builder *pack.Builder, records []pack.Record) error {
	for _, r := range records {
		if err := builder.Add(r); err != nil {
			return err
		}
	}
	return nil
}

// join makes one write of some tables whose keys do not overlap, and waits for its upload.
func join(upload *pack.Upload, tables []*table) (*write, error) {
	slices.SortFunc(tables, func(a, b *table) int { return bytes.Compare(a.first, b.first) })
	w := new(write)
	var builders []*pack.Builder
	for _, t := range tables {
		if t.err != nil {
			return nil, t.err
		}
		w.include(t.effects)
		w.records, w.bytes = append(w.records, t.records...), w.bytes+t.bytes
		if t.builder != nil { // the small tables since the last large one share a pack
			builders = append(builders, upload.NewBuilder(), t.builder)
			if err := addAll(builders[len(builders)-2], w.records); err != nil {
				return nil, err
			}
			w.records = nil
		}
	}
	if builders == nil {
		return w, nil
	}
	if err := addAll(builders[len(builders)-1], w.records); err != nil {
		return nil, err
	}
	var packs []*pack.Pack
	for _, builder := range builders {
		some, err := builder.Finish()
		if err != nil {
			return nil, err
		}
		packs = append(packs, some...)
	}
	layer, err := upload.Finish(packs)
	if err != nil {
		return nil, err
	}
	return &write{layer: layer, effects: w.effects}, nil
}
