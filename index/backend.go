package index

import "github.com/sluicedb/sluice/internal/storage/kv/disk"

const backendName = disk.Name

var openBackend = disk.Open
