//go:build !purego

package blocks

import "golang.org/x/sys/cpu"

var hasAVX2 = cpu.X86.HasAVX2

// recipe tells how to unpack eight values of some width that start at some bit of a byte. The next eight start
// at the same bit, width bytes later. Each pair is loaded as 16 bytes, from which each value takes its eight.
type recipe struct {
	bytes  [8][8]uint8 // which of its pair's bytes each value takes
	bits   [8]uint64   // and how many bits it then drops
	starts [4]uint64   // the first byte of each pair
}

var recipes = func() (all [maxPackedWidth + 1][8]recipe) {
	for width := range all {
		for firstBit := range all[width] {
			r := &all[width][firstBit]
			for i := range 8 {
				bit := uint64(firstBit + i*width)
				if i%2 == 0 {
					r.starts[i/2] = bit / 8
				}
				r.bits[i] = bit % 8
				for k := range r.bytes[i] {
					r.bytes[i][k] = uint8(bit/8-r.starts[i/2]) + uint8(k)
				}
			}
		}
	}
	return all
}()

// unpackWide does the start of [frame.unpack] with vector instructions, and returns how many values that was.
func (f frame) unpackWide(values []ID, data []byte, bit uint) int {
	if !hasAVX2 || len(values) < 8 || f.width > maxPackedWidth {
		return 0
	}
	data = data[bit/8:]
	r, width, eights := &recipes[f.width][bit%8], int(f.width), len(values)/8
	for eights > 0 && (eights-1)*width+int(r.starts[3])+16 > len(data) {
		eights--
	}
	if eights > 0 {
		unpackAVX2(&values[0], &data[0], eights, r, uint64(f.base), uint64(f.shift), uint64(width))
	}
	return 8 * eights
}

// fillWide does the start of [Fill] likewise.
func fillWide(ids []ID, id ID) int {
	if !hasAVX2 || len(ids) < 8 {
		return 0
	}
	fillAVX2(ids, id)
	return len(ids)
}

//go:noescape
func unpackAVX2(values *ID, data *byte, eights int, r *recipe, base, shift, width uint64)

// fillAVX2 needs at least eight IDs.
//
//go:noescape
func fillAVX2(ids []ID, id ID)
