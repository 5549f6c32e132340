package builtin

import (
	cryptorand "crypto/rand"
	"fmt"
	"math/rand/v2"

	"github.com/sluicedb/sluice/internal/values/xsd"
)

func random([]xsd.Value) xsd.Value { return xsd.Double(rand.Float64()) }

// uuid returns a random UUID: version 4 of RFC 9562.
func uuid() string {
	var b [16]byte
	cryptorand.Read(b[:])
	b[6] = b[6]&0x0f | 0x40
	b[8] = b[8]&0x3f | 0x80
	return fmt.Sprintf("%x-%x-%x-%x-%x", b[:4], b[4:6], b[6:8], b[8:10], b[10:])
}
