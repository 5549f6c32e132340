package blocks

import "github.com/sluicedb/sluice/internal/base/wire"

// AppendVector appends 1 to [MaxRows] values to dst, packed as a column of a block is.
func AppendVector(dst []byte, values []ID) []byte {
	c := codecs.Get().(*codec)
	defer codecs.Put(c)
	return c.append(dst, values, 0)
}

// ReadVector fills values from what [AppendVector] wrote. If that is malformed, it marks r bad.
func ReadVector(r *wire.Reader, values []ID) {
	c := codecs.Get().(*codec)
	defer codecs.Put(c)
	if p := c.parse(r, 1, len(values)); !r.Bad() {
		p.unpack(c, 0, values, 0, 0)
	}
}
