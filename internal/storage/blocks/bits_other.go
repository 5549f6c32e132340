//go:build !amd64 || purego

package blocks

func (frame) unpackWide([]ID, []byte, uint) int { return 0 }

func fillWide([]ID, ID) int { return 0 }
