package kv_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/internal/storage/kv"
)

func TestKeysKeepTheirFormat(t *testing.T) {
	key := kv.SpaceChanges.Key(7, 258, 3)
	require.Equal(t, []byte{0x12, 7, 0, 0, 0, 0, 0, 0, 1, 2, 0, 0, 0, 0, 0, 0, 0, 3}, key)
	require.Equal(t, []uint64{258, 3, 0}, []uint64{kv.Number(key, 0), kv.Number(key, 1), kv.Number(key, 2)})
	require.Equal(t, []kv.Space{1, 2, 3, 4, 0x10, 0x11, 0x12, 0x13}, []kv.Space{
		kv.SpaceManifest, kv.SpaceDirectory, kv.SpaceLooseTerm, kv.SpaceCommit,
		kv.SpaceTermHash, kv.SpaceTermPage, kv.SpaceChanges, kv.SpaceBlock,
	})
}
