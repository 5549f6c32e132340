// Package layout is how a store lies in a bucket: a marker, a numbered log, checkpoints, and layers of packs.
//
// The bucket holds the keys and values of the store. A [State] is those after some entry of the log: a few layers, and
// the recent records above them. Every object is written once, on the condition that it does not exist, and that is
// the whole protocol. docs/storage.md explains why it is safe.
//
// It imports object, pack and the key-value seam.
package layout

import (
	"context"
	"encoding/hex"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/bucket/object"
	"github.com/sluicedb/sluice/internal/bucket/pack"
)

// Version is that of the layout. The keys and values have the version of the store's format besides.
const Version = 1

// The objects that are not packs.
const (
	MarkerName       = "SLUICE"
	LogFolder        = "log/"
	CheckpointFolder = "checkpoints/"
)

// EntryName returns the name of an entry of the log. The first has the number 1.
func EntryName(number uint64) string { return fmt.Sprintf("%s%020d", LogFolder, number) }

// CheckpointName returns the name of the checkpoint after an entry. The newest is listed first.
func CheckpointName(number uint64) string {
	return fmt.Sprintf("%s%020d", CheckpointFolder, math.MaxUint64-number)
}

// NumberOf returns the number of an entry or a checkpoint, or 0 for any other name.
func NumberOf(name string) uint64 {
	number, _ := strconv.ParseUint(name[strings.IndexByte(name, '/')+1:], 10, 64)
	switch name {
	case EntryName(number):
		return number
	case CheckpointName(math.MaxUint64 - number):
		return math.MaxUint64 - number
	}
	return 0
}

// ID is a random name of a bucket's contents, or of a writer.
type ID [16]byte

func (id ID) String() string { return hex.EncodeToString(id[:]) }

// ParseID reads what [ID.String] returns.
func ParseID(text string) (id ID, ok bool) {
	data, _ := hex.DecodeString(text)
	copy(id[:], data)
	return id, id.String() == text
}

// The marker has its ID twice, which stands in for a checksum.
const markerText = "sluice bucket\nlayout %d\nid %s\nid %s\n"

// Marker returns the contents of the marker.
func Marker(id ID) []byte { return fmt.Appendf(nil, markerText, Version, id, id) }

// ReadMarker returns the ID of a bucket that this release can read. Without a marker, the error is fault.ErrNoStore.
func ReadMarker(ctx context.Context, bucket object.Store) (id ID, err error) {
	var version, fields int
	isKnown := func(data []byte) bool {
		var first, second string
		fields, _ = fmt.Sscanf(string(data), markerText, &version, &first, &second)
		id, _ = ParseID(first)
		return string(data) == string(Marker(id))
	}
	isRead := false
	_, err = pack.GetChecked(MarkerName, func() (data []byte, err error) {
		data, err = bucket.Get(ctx, MarkerName)
		isRead = err == nil
		return data, err
	}, isKnown)
	switch {
	case errors.Is(err, object.ErrMissing):
		return id, fault.ErrNoStore
	case err == nil || !isRead:
		return id, err
	case fields > 0 && version != Version:
		return id, errVersion(version)
	}
	return id, fmt.Errorf("%w: its object %s is not the marker of a published store", fault.ErrForeign, MarkerName)
}

func errVersion(version int) error {
	return fmt.Errorf("%w: the bucket has layout version %d, and this release of Sluice reads version %d", fault.ErrVersion, version, Version)
}
