package disk_test

import (
	"os"
	"os/exec"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestAProgramLinksOneBackEnd(t *testing.T) {
	const rocks, pebble = "github.com/linxGnu/grocksdb", "github.com/cockroachdb/pebble"
	for cgo, c := range map[string]struct{ has, lacks string }{"1": {rocks, pebble}, "0": {pebble, rocks}} {
		list := exec.CommandContext(t.Context(), "go", "list", "-deps", "github.com/sluicedb/sluice/cmd/sluice")
		list.Env = append(os.Environ(), "CGO_ENABLED="+cgo)
		packages, err := list.CombinedOutput()
		require.NoError(t, err, "%s", packages)
		require.Contains(t, string(packages), c.has)
		require.NotContains(t, string(packages), c.lacks)
	}
}
