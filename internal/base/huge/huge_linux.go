package huge

import (
	"syscall"
	"unsafe"
)

func advise(memory []byte) {
	const page = 2 << 20
	memory = memory[-uintptr(unsafe.Pointer(&memory[0]))%page:]
	_ = syscall.Madvise(memory[:len(memory)/page*page], syscall.MADV_HUGEPAGE) // only a hint
}
