package builtin

import (
	"encoding/hex"
	"hash"

	"github.com/sluicedb/sluice/internal/values/xsd"
)

// digest defines a function that hashes the UTF-8 of a simple string to lower-case hexadecimal.
func digest(newHash func() hash.Hash) definition {
	return definition{1, 1, func(*Env) Func {
		h := newHash()
		var buffer []byte
		return func(args []xsd.Value) xsd.Value {
			text, ok := simple(args[0])
			if !ok {
				return xsd.Value{}
			}
			buffer = append(buffer[:0], text...)
			h.Reset()
			h.Write(buffer)
			return xsd.String(hex.EncodeToString(h.Sum(buffer[:0])))
		}
	}}
}
