package blocks

import "encoding/binary"

// maxPackedWidth is the widest value that one unaligned 8-byte load can read. Wider ones take 64 bits.
const maxPackedWidth = 56

// appendBits appends (v-base)>>shift for each value, in width bits each, lowest bit first.
func appendBits(dst []byte, values []ID, base ID, shift, width uint) []byte {
	var word uint64
	var used uint
	for _, v := range values {
		bits := uint64(v-base) >> (shift & 63)
		word |= bits << (used & 63)
		if used += width; used >= 64 {
			dst = binary.LittleEndian.AppendUint64(dst, word)
			used -= 64
			word = bits >> (width - used)
		}
	}
	for ; used > 0; used -= min(used, 8) {
		dst = append(dst, byte(word))
		word >>= 8
	}
	return dst
}

func packedSize(n int, width uint) int { return (n*int(width) + 7) / 8 }

// frame says how the values of a frame are packed.
type frame struct {
	base         ID
	shift, width uint8
}

// unpack is the inverse of appendBits, for the values that start at a bit of data. data may go on after them.
func (f frame) unpack(values []ID, data []byte, bit uint) {
	if f.width == 0 {
		Fill(values, f.base)
		return
	}
	width, shift := uint(f.width), f.shift&63
	mask := ^uint64(0) >> (64 - width)
	i := f.unpackWide(values, data, bit)
	bit += uint(i) * width
	for ; i < len(values) && int(bit/8)+8 <= len(data); i, bit = i+1, bit+width {
		values[i] = f.base + ID(binary.LittleEndian.Uint64(data[bit/8:])>>(bit%8)&mask<<shift)
	}
	if i == len(values) {
		return
	}
	var tail [16]byte
	copy(tail[:], data[bit/8:])
	for bit %= 8; i < len(values); i, bit = i+1, bit+width {
		values[i] = f.base + ID(binary.LittleEndian.Uint64(tail[bit/8:])>>(bit%8)&mask<<shift)
	}
}

// Fill sets every element of ids to id.
func Fill(ids []ID, id ID) {
	for i := fillWide(ids, id); i < len(ids); i++ {
		ids[i] = id
	}
}
