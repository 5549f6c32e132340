package reason

import (
	"encoding/binary"
	"fmt"
	"maps"
	"slices"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/base/wire"
	"github.com/sluicedb/sluice/internal/reason/rules"
)

// revision must rise whenever the same rules come to derive other facts, as after a change to a built-in set. The release that
// raises it must derive the closure of an older store afresh.
const revision = 1

// Encode returns rules as a store keeps them. Each text comes with its length:
//
//	| revision | count | for each source: name, text, base, count, and each prefix with its namespace |
func Encode(sources []rules.Source) []byte {
	data := binary.AppendUvarint([]byte{revision}, uint64(len(sources)))
	put := func(texts ...string) {
		for _, text := range texts {
			data = append(binary.AppendUvarint(data, uint64(len(text))), text...)
		}
	}
	for _, source := range sources {
		put(source.Name, source.Text, source.Base)
		data = binary.AppendUvarint(data, uint64(len(source.Prefixes)))
		for _, prefix := range slices.Sorted(maps.Keys(source.Prefixes)) {
			put(prefix, source.Prefixes[prefix])
		}
	}
	return data
}

// Decode reads what [Encode] returns.
func Decode(data []byte) ([]rules.Source, error) {
	in := wire.NewReader(data)
	if stored := in.Uint(); stored > revision {
		return nil, fmt.Errorf("%w: its rules are of revision %d, and this release knows only %d", fault.ErrVersion, stored, revision)
	}
	text := func() string { return string(in.Bytes(in.Count(in.Len()))) }
	sources := make([]rules.Source, in.Count(in.Len()))
	for i := range sources {
		sources[i] = rules.Source{Name: text(), Text: text(), Base: text(), Prefixes: map[string]string{}}
		for range in.Count(in.Len()) {
			prefix := text()
			sources[i].Prefixes[prefix] = text()
		}
	}
	if !in.Done() {
		return nil, fault.Corrupt("its rules cannot be read")
	}
	return sources, nil
}

func parseEncoded(data []byte) (*rules.Set, error) {
	sources, err := Decode(data)
	if err != nil {
		return nil, err
	}
	return rules.Parse(sources...)
}
