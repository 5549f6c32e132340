//go:build cgo

package disk

import "github.com/sluicedb/sluice/internal/storage/kv/rocks"

// Name identifies the back end in a store's marker file.
const Name = rocks.Name

var open = rocks.Open

var newFormat = rocks.NewFormat
