package index

import "github.com/sluicedb/sluice/internal/kv/rocks"

const backendName = rocks.Name

var openBackend = rocks.Open
