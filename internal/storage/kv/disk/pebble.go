//go:build !cgo

package disk

import "github.com/sluicedb/sluice/internal/storage/kv/pebble"

// Name identifies the back end in a store's marker file.
const Name = pebble.Name

var open = pebble.Open

var newFormat = pebble.NewFormat
