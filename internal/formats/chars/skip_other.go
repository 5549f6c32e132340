//go:build !amd64 || purego

package chars

func skip(s *Set, text string, i int) int { return skipPortable(s, text, i) }
