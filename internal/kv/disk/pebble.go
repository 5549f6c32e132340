//go:build !cgo

package disk

import "github.com/sluicedb/sluice/internal/kv/pebble"

// Name identifies the back end in a store's marker file.
const Name = pebble.Name

var open = pebble.Open
