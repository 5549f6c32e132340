//go:build !purego

package chars

import "golang.org/x/sys/cpu"

var useAVX2 = cpu.X86.HasAVX2 //nolint:unused // read by the assembly

// skip is skipPortable, 32 bytes a step where the processor allows. It never reads outside text.
//
//go:noescape
func skip(s *Set, text string, i int) int
