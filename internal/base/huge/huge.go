// Package huge allocates large arrays that are read and written at random.
package huge

import "unsafe"

// Make is make([]T, n), and asks the system to back a large one with huge pages. With small pages,
// nearly every access to such an array would miss the processor's table of addresses.
func Make[T any](n int) []T {
	s := make([]T, n)
	if size := uintptr(n) * unsafe.Sizeof(*new(T)); size >= 8<<20 {
		advise(unsafe.Slice((*byte)(unsafe.Pointer(&s[0])), size))
	}
	return s
}
