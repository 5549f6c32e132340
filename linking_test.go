package sluice

import (
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestOnlyThePackageReplicaLinksAnS3Client(t *testing.T) {
	linksClient := func(path string) bool {
		return slices.ContainsFunc(goList(t, "-deps", path), func(dependency string) bool {
			return strings.HasPrefix(dependency, "github.com/aws/")
		})
	}
	require.True(t, linksClient("./internal/bucket/object/s3"), "the test must know a client when it sees one")
	for _, path := range []string{".", "./server", "./index", "./internal/testkit"} {
		require.False(t, linksClient(path), path)
	}
}
