package textindex

import (
	"fmt"
	"hash/crc32"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"unicode"

	"github.com/stretchr/testify/require"
	"golang.org/x/text/cases"
	"golang.org/x/text/language"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/storage/cache"
	"github.com/sluicedb/sluice/internal/storage/kv"
	"github.com/sluicedb/sluice/internal/storage/kv/memory"
	"github.com/sluicedb/sluice/rdf"
)

// indexedStrings is a dictionary of strings, with its index.
type indexedStrings struct {
	Update
	t     testing.TB
	cache *cache.Cache
}

func newIndexedStrings(t testing.TB) *indexedStrings {
	s := &indexedStrings{t: t, cache: cache.New(1 << 24)}
	s.Update = Update{Store: memory.New(), Root: new(Root), LeastTail: 1, MaxWeight: 1 << 30, Workers: 2}
	var err error
	s.Dict, err = dictionary.Open(s.Store, s.cache, nil)
	require.NoError(t, err)
	return s
}

func (s *indexedStrings) add(texts ...string) {
	w := s.Dict.NewWriter()
	for _, text := range texts {
		_, err := w.Intern(rdf.String(text))
		require.NoError(s.t, err)
	}
	var batch kv.Batch
	s.Dict = w.Finish(&batch)
	require.NoError(s.t, s.Store.Apply(&batch, false))
	for s.Due() {
		require.NoError(s.t, s.Step(s.t.Context()))
	}
}

func (s *indexedStrings) segments() []*Segment {
	root, err := ReadRoot(s.Store, s.Dict)
	require.NoError(s.t, err)
	return Open(root, s.Store, s.Dict, s.cache, nil).Segments(dictionary.TagString)
}

func (s *indexedStrings) storedPages() (n int) {
	from, to := PageKeys()
	require.NoError(s.t, s.Store.Scan(from, to, func(_, _ []byte) error { n++; return nil }))
	return n
}

func (s *indexedStrings) overwrite(key, value []byte) {
	var batch kv.Batch
	_ = batch.Put(key, value)
	require.NoError(s.t, s.Store.Apply(&batch, false))
}

func TestFoldingIgnoresEveryChangeOfCase(t *testing.T) {
	upper, lower := cases.Upper(language.Und), cases.Lower(language.Und)
	fold := func(text string) string { return string(AppendFolded(nil, text)) }
	for r := range rune(0x20000) { // the later planes have no case
		text := string(r)
		want := fold(text)
		for _, other := range []string{upper.String(text), lower.String(text), string(unicode.SimpleFold(r))} {
			if fold(other) != want {
				t.Fatalf("%U folds to %+q, but its case %+q folds to %+q", r, want, other, fold(other))
			}
		}
	}
	require.Equal(t, "strasse οδοσ", fold("STRAẞE ΟΔΟΣ"))
	require.Equal(t, fold("ΟΔΟΣ"), fold(lower.String("ΟΔΟΣ")))
}

func TestSelectionsHaveEveryMatch(t *testing.T) {
	r, s := rand.New(rand.NewPCG(1, 2)), newIndexedStrings(t)
	var texts []string
	for i := range 5000 { // so that there are several pages, and postings of both kinds
		texts = append(texts, fmt.Sprintf("%s-%x-%d", []string{"Elbe", "Элба"}[i/2500], r.Uint32(), i))
	}
	s.add(texts...)
	segment := s.segments()[0]
	ordered, err := segment.AppendTerms(nil, Ranks{0, len(texts)})
	require.NoError(t, err)
	ranks, sorted := RankReader{Segment: segment}, slices.Sorted(slices.Values(texts))
	for rank, id := range ordered {
		require.True(t, sorted[rank] == texts[id.Payload()] && ranks.Rank(id) == uint32(rank), rank)
	}
	for _, prefix := range []string{"", "Elbe-a", "Элба", "Elbe-00", "x"} {
		for _, part := range []string{"", "ab", "abc", "lbe", "лба-f", "-499", "99" + EndMark, StartMark + "el", "none"} {
			var want []dictionary.ID
			for n, text := range texts {
				if strings.HasPrefix(text, prefix) && strings.Contains(StartMark+strings.ToLower(text)+EndMark, part) {
					want = append(want, segment.First+dictionary.ID(n))
				}
			}
			selection, err := segment.Select(StartingWith(prefix), &Parts{All: []string{part}})
			require.NoError(t, err)
			got, err := selection.IDs()
			require.NoError(t, err)
			tester := selection.Tester()
			for id := segment.First; id < segment.End(); id++ {
				_, isWanted := slices.BinarySearch(want, id)
				if _, has := slices.BinarySearch(got, id); has != tester.Has(id) || isWanted && !has {
					t.Fatalf("%q, %q: %q", prefix, part, texts[id.Payload()])
				}
			}
			if len(part) != 2 {
				require.LessOrEqual(t, len(got), len(want)+fewTerms, "%q, %q", prefix, part)
			}
		}
	}
}

func TestSegmentsStayFewAndLeaveNoPages(t *testing.T) {
	s := newIndexedStrings(t)
	const n, weight = 300, 4 + termWeight
	for i := range n {
		s.add(fmt.Sprintf("%04d", i))
		require.LessOrEqual(t, len(s.segments()), 7)
	}
	require.Less(t, s.Spent, int64(10*n*weight), "a term is indexed only a few times")
	require.NoError(t, Check(t.Context(), s.Store, s.Dict, 2))
	s.Thorough = true
	s.add()
	require.Len(t, s.segments(), 1)
	pages := 0
	for _, count := range s.segments()[0].stored.pages {
		pages += count
	}
	require.Equal(t, pages, s.storedPages())
	require.NoError(t, s.Drop())
	require.Zero(t, s.storedPages())
	require.False(t, WasOn(s.Store))
}

func TestIndexOfAnotherRecipeOrDictionaryIsIgnoredAndReplaced(t *testing.T) {
	for name, spoil := range map[string]func(*indexedStrings){
		"recipe": func(s *indexedStrings) {
			s.overwrite(RootKey(), []byte(strings.Replace(string(s.Root.record), "Unicode", "Unicorn", 1)))
		},
		"dictionary": func(s *indexedStrings) {
			s.Root.encode(newIndexedStrings(t).Dict)
			s.overwrite(RootKey(), s.Root.record)
		},
	} {
		s := newIndexedStrings(t)
		s.add("Saale", "Mulde")
		pages := s.storedPages()
		spoil(s)
		require.Empty(t, s.segments(), name)
		require.NoError(t, Check(t.Context(), s.Store, s.Dict, 1), name)
		var err error
		s.Root, err = ReadRoot(s.Store, s.Dict)
		require.NoError(t, err)
		s.add()
		require.Len(t, s.segments(), 1, name)
		require.Equal(t, pages, s.storedPages(), name)
	}
}

// A check compares the stored pages with new ones. So whatever changes these bytes, such as a new version of a library,
// must change the recipe too.
func TestBytesOfTheRecipe(t *testing.T) {
	s := newIndexedStrings(t)
	var texts []string
	for i := range 9000 {
		texts = append(texts, fmt.Sprintf("%s %d", []string{"Weir", "Wehr", "Плотина"}[i*i/1000%3], i*7919%100_003))
	}
	s.add(texts...)
	sum := crc32.NewIEEE()
	require.NoError(t, s.Store.Scan(kv.SpaceTextPage.Key(0), kv.SpaceWordPage.Key(0), func(key, value []byte) error {
		_, err := sum.Write(slices.Concat(key, value))
		return err
	}))
	layout, _, _ := strings.Cut(recipe, ",")
	require.Equal(t, "1: fc5e5558", fmt.Sprintf("%s: %08x", layout, sum.Sum32()))
}

// FuzzDamagedPage checks that no bytes in the root, or in a page of ranks or trigrams, make a reader panic.
func FuzzDamagedPage(f *testing.F) {
	var texts []string
	for i := range 200 {
		texts = append(texts, fmt.Sprint("weir ", i))
	}
	s := newIndexedStrings(f)
	s.add(texts...)
	keys := [][]byte{RootKey(), pageKey(ranksSection, 1, 0), pageKey(orderSection, 1, 0), pageKey(trigramsSection, 1, 0), pageKey(trigramsSection, 1, 1)}
	sound := make([][]byte, len(keys))
	for i, key := range keys {
		found, err := s.Store.Get(key, func(value []byte) error { sound[i] = slices.Clone(value); return nil })
		require.True(f, found && err == nil)
		f.Add(uint8(i), sound[i][:len(sound[i])/2])
		f.Add(uint8(i), sound[i])
	}
	f.Fuzz(func(t *testing.T, which uint8, data []byte) {
		i := int(which) % len(keys)
		s.t, s.cache = t, cache.New(1<<20)
		s.overwrite(keys[i], data)
		defer s.overwrite(keys[i], sound[i])
		for _, segment := range s.segments() {
			selection, err := segment.Select(StartingWith("weir 1"), &Parts{All: []string{"weir 1"}, Choices: [][]Parts{{{All: []string{" 12"}}, {All: []string{"eir"}}}}})
			if err == nil {
				selection.Tester().Has(segment.End() - 1)
				_, err = selection.IDs()
			}
			if err != nil {
				require.ErrorIs(t, err, fault.ErrCorrupt)
			}
		}
	})
}
