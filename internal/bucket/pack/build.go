package pack

import (
	"bytes"
	"context"
	"sync"

	"github.com/zeebo/xxh3"

	"github.com/sluicedb/sluice/internal/bucket/object"
	"github.com/sluicedb/sluice/internal/storage/kv"
)

// Sizes is the bytes at which chunks and packs end. Readers do not depend on them.
type Sizes struct{ Chunk, Pack int }

// DefaultSizes makes a point read cheap beside its round trip, and a request cheap beside the bytes of a whole pack.
var DefaultSizes = Sizes{Chunk: 32 << 10, Pack: 4 << 20}

const uploadsAtOnce = 4

// Upload writes the objects of one layer, several at a time. It is safe for concurrent use.
type Upload struct {
	ctx    context.Context
	fail   context.CancelCauseFunc
	bucket object.Store
	names  Namer
	sizes  Sizes
	slots  chan struct{}
	done   sync.WaitGroup
}

// Namer names the objects of an [Upload].
type Namer interface {
	// Name returns the name for an object with a digest, and whether that is in the bucket already.
	Name(digest string) (name Name, exists bool)
	// Created tells that an object has been written.
	Created(Name)
}

// NewUpload starts an upload, which must be closed.
func NewUpload(ctx context.Context, bucket object.Store, names Namer, sizes Sizes) *Upload {
	u := &Upload{bucket: bucket, names: names, sizes: sizes, slots: make(chan struct{}, uploadsAtOnce)}
	u.ctx, u.fail = context.WithCancelCause(ctx)
	return u
}

// put starts to write an object, once there is a free slot.
func (u *Upload) put(data []byte) (Name, error) {
	name, exists := u.names.Name(digestOf(data))
	if exists {
		return name, context.Cause(u.ctx)
	}
	select {
	case u.slots <- struct{}{}:
	case <-u.ctx.Done():
		return name, context.Cause(u.ctx)
	}
	u.done.Go(func() {
		defer func() { <-u.slots }()
		if err := u.bucket.Create(u.ctx, name.String(), data); err != nil {
			u.fail(err)
			return
		}
		u.names.Created(name)
	})
	return name, context.Cause(u.ctx)
}

// Finish writes the table of some packs, which are in order, and waits for all objects. Without packs, the layer is nil.
func (u *Upload) Finish(packs []*Pack) (*Layer, error) {
	if len(packs) == 0 {
		return nil, context.Cause(u.ctx)
	}
	table := encodeTable(packs)
	name, _ := u.put(table)
	u.done.Wait()
	if err := context.Cause(u.ctx); err != nil {
		return nil, err
	}
	return decodeTable(Ref{name, int64(len(table))}, table), nil
}

// Close calls off what is left, and waits for that.
func (u *Upload) Close() {
	u.fail(context.Canceled)
	u.done.Wait()
}

// Builder makes packs of records whose keys ascend. It is for one goroutine.
type Builder struct {
	upload *Upload
	packs  []*Pack

	records []byte // of the open chunk
	keys    keyRange

	open        *Pack // or nil
	data, index []byte
}

// NewBuilder returns a Builder whose packs u writes.
func (u *Upload) NewBuilder() *Builder { return &Builder{upload: u} }

// Add adds a record, and keeps none of its slices.
//
// Chunks and packs end early where one kind of keys does, unless they are small. A reader then fetches little that it
// does not want, and what follows a changed part of a store is cut as it was before, which lets an upload resume.
func (b *Builder) Add(r Record) error {
	sizes := b.upload.sizes
	isNewKind := !bytes.Equal(kindOf(r.Key), kindOf(b.keys.last))
	endsPack := len(b.data) >= sizes.Pack || isNewKind && len(b.data) >= sizes.Pack/4
	if endsPack {
		if err := b.endPack(); err != nil {
			return err
		}
	}
	if r.Size() >= sizes.Chunk || isNewKind && len(b.records) >= sizes.Chunk/8 {
		b.endChunk()
	}
	if len(b.records) == 0 {
		b.keys.first = bytes.Clone(r.Key)
	}
	if b.open == nil {
		b.open = &Pack{keyRange: keyRange{first: b.keys.first}}
	}
	b.keys.last = append(b.keys.last[:0], r.Key...)
	b.records = r.Append(b.records)
	if r.Deleted {
		b.open.deletions++
		b.open.weight += int64(r.Garbage())
	}
	if len(b.records) >= sizes.Chunk {
		b.endChunk()
	}
	return nil
}

func kindOf(key []byte) []byte { return key[:min(len(key), 2)] }

// holdsPages reports whether the values of a kind of key are some kilobytes, and are packed already.
func holdsPages(key []byte) bool {
	return len(key) > 0 && kv.Space(key[0]) >= kv.SpaceTermPage && kv.Space(key[0]) != kv.SpaceChanges
}

func (b *Builder) endChunk() {
	if len(b.records) == 0 {
		return
	}
	start := len(b.data)
	if holdsPages(b.keys.first) && b.open.deletions == 0 {
		b.data = appendPlainFrame(b.data, b.records)
	} else {
		b.data = AppendFrame(b.data, b.records)
	}
	stored := b.data[start:]
	c := chunkRef{b.keys, extent{length: int64(len(stored)), sum: xxh3.Hash(stored)}, len(b.records), xxh3.Hash(b.records)}
	b.index, b.records = c.append(b.index), b.records[:0]
}

func (b *Builder) endPack() (err error) {
	p := b.open
	if p == nil {
		return nil
	}
	b.endChunk()
	p.last, p.inlineIndex = bytes.Clone(b.keys.last), AppendFrame(nil, b.index)
	p.index = extent{offset: int64(len(b.data)), length: int64(len(p.inlineIndex)), sum: xxh3.Hash(p.inlineIndex)}
	p.weight += p.size()
	p.name, err = b.upload.put(append(b.data, p.inlineIndex...))
	b.packs = append(b.packs, p)
	b.open, b.data, b.index = nil, nil, b.index[:0]
	return err
}

// keep adds a pack that is in the bucket, and comes after all records so far.
func (b *Builder) keep(p *Pack) error {
	err := b.endPack()
	b.packs = append(b.packs, p)
	return err
}

// Finish returns the packs, which may still be on their way.
func (b *Builder) Finish() ([]*Pack, error) {
	err := b.endPack()
	return b.packs, err
}
