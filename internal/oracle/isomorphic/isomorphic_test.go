package isomorphic

import (
	"maps"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/rdf"
)

type table = [][]rdf.Term

// parse reads rows such as "a P b; b P -": lower case is a blank node, upper case an IRI, and "-" unbound.
func parse(text string) (rows table) {
	for line := range strings.SplitSeq(text, ";") {
		var row []rdf.Term
		for _, word := range strings.Fields(line) {
			switch {
			case word == "-":
				row = append(row, rdf.Term{})
			case word == strings.ToLower(word):
				row = append(row, rdf.Blank(word))
			default:
				row = append(row, rdf.IRI(word))
			}
		}
		rows = append(rows, row)
	}
	return rows
}

func node(i int) rdf.Term { return rdf.Blank(strconv.Itoa(i)) }

// disguise renames the blank nodes and shuffles the rows.
func disguise(random *rand.Rand, rows table) table {
	names := map[rdf.Term]rdf.Term{}
	var out table
	for _, i := range random.Perm(len(rows)) {
		row := slices.Clone(rows[i])
		for j, t := range row {
			if t.Kind() == rdf.KindBlank {
				if names[t].IsZero() {
					names[t] = node(len(names))
				}
				row[j] = names[t]
			}
		}
		out = append(out, row)
	}
	return out
}

func TestEqual(t *testing.T) {
	for _, c := range []struct {
		name, a, b string
		equal      bool
	}{
		{"renamed", "a P b; b P C", "y P C; x P y", true},
		{"labels swapped", "a P; b Q", "b P; a Q", true},
		{"unbound", "a -", "- a", false},
		{"repetitions", "A; A; B", "A; B; B", false},
		{"repeated blank rows", "a; a; a; b", "a; a; b; b", false},
		{"two nodes for one", "a P; a Q", "a P; b Q", false},
		{"loop", "a P a", "a P b", false},
		{"node for IRI", "a", "A", false},
		{"one ring or two", "a b; b c; c d; d e; e f; f a", "a b; b c; c a; d e; e f; f d", false},
	} {
		assert.Equal(t, c.equal, Equal(parse(c.a), parse(c.b)), c.name)
		assert.Equal(t, c.equal, Equal(parse(c.b), parse(c.a)), c.name)
	}
	assert.True(t, Equal(table{{rdf.LangString("a", "en-GB")}}, table{{rdf.LangString("a", "EN-gb")}}))
	assert.False(t, Equal(table{{rdf.Int(1)}}, table{{rdf.Typed("01", rdf.XSDInteger)}}))
}

// torus links each cell of a 4×4 grid to those at some offsets, both ways.
func torus(first int, offsets ...[2]int) (rows table) {
	for cell := range 16 {
		for _, d := range offsets {
			other := (cell/4+d[0])%4*4 + (cell+d[1])%4
			rows = append(rows, []rdf.Term{node(first + cell), node(first + other)}, []rdf.Term{node(first + other), node(first + cell)})
		}
	}
	return Distinct(rows)
}

// The rook's graph and the Shrikhande graph are strongly regular with the same parameters, so no colouring tells
// them apart. Joined into one part, they make the first guess wrong half of the time.
func TestBacktracking(t *testing.T) {
	rook := func(first int) table { return torus(first, [2]int{0, 1}, [2]int{0, 2}, [2]int{1, 0}, [2]int{2, 0}) }
	shrikhande := func(first int) table { return torus(first, [2]int{0, 1}, [2]int{1, 0}, [2]int{1, 1}) }
	joined := func(a, b table) table {
		rows := slices.Concat(a, b)
		for i := range 16 {
			for j := range 16 {
				rows = append(rows, []rdf.Term{node(i), node(16 + j), {}}, []rdf.Term{node(16 + j), node(i), {}})
			}
		}
		return rows
	}
	require.Len(t, rook(0), len(shrikhande(0)))
	random := rand.New(rand.NewPCG(1, 1))
	for range 8 {
		assert.False(t, Equal(rook(0), disguise(random, shrikhande(0))))
		both := slices.Concat(rook(0), shrikhande(16))
		assert.True(t, Equal(both, disguise(random, both)))
		assert.False(t, Equal(both, disguise(random, slices.Concat(rook(0), rook(16)))))
		both = joined(rook(0), shrikhande(16))
		assert.True(t, Equal(both, disguise(random, both)))
	}
}

// byTrial tries every renaming of the nodes from 0 to n-1.
func byTrial(a, b table, n int, renaming []int) bool {
	if len(renaming) < n {
		for next := range n {
			if !slices.Contains(renaming, next) && byTrial(a, b, n, append(renaming, next)) {
				return true
			}
		}
		return false
	}
	rename := func(t rdf.Term) rdf.Term {
		i, _ := strconv.Atoi(t.Value())
		return node(renaming[i])
	}
	x, y := map[[2]rdf.Term]int{}, map[[2]rdf.Term]int{}
	for i := range a {
		x[[2]rdf.Term{rename(a[i][0]), rename(a[i][1])}]++
		y[[2]rdf.Term(b[i])]++
	}
	return maps.Equal(x, y)
}

func TestEqualAgreesWithTrial(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	verdicts := map[bool]int{}
	for range 1000 {
		// Unions of permutations are regular, which leaves the most to the search.
		n, degree := 2+random.IntN(4), 1+random.IntN(2)
		generate := func() (rows table) {
			for range degree {
				for from, to := range random.Perm(n) {
					rows = append(rows, []rdf.Term{node(from), node(to)})
				}
			}
			return rows
		}
		a, b := generate(), generate()
		want := byTrial(a, b, n, nil)
		verdicts[want]++
		require.Equal(t, want, Equal(a, b), "%v\n%v", a, b)
		require.True(t, Equal(a, disguise(random, a)), "%v", a)
	}
	assert.Greater(t, min(verdicts[true], verdicts[false]), 100)
}

func TestManyNodesThatLookAlike(t *testing.T) {
	var rows table
	for i := 1; i < 20_000; i += 2 {
		rows = append(rows, []rdf.Term{node(0), node(i)}, []rdf.Term{node(i), node(i + 1)})
	}
	other := disguise(rand.New(rand.NewPCG(3, 3)), rows)
	assert.True(t, Equal(rows, other))
	rows[1][1] = node(4)
	assert.False(t, Equal(rows, other))
}

func TestDiff(t *testing.T) {
	columns := []string{"x", "y"}
	assert.Empty(t, Diff(columns, parse("a B"), parse("c B")))
	assert.Equal(t, "want 2 rows, got 3 (- wanted, + got):\n- ?x=<A> ?y=<B>\n+ ?x=<A>\n+ (nothing bound)",
		Diff(columns, parse("a B; A B"), parse("A -; c B; - -")))
	assert.Equal(t, "the rows are alike, but their blank nodes are connected differently (- wanted, + got):\n- _:a _:a\n+ _:a _:b",
		Diff(nil, parse("A B; a a"), parse("A B; a b")))
	assert.Contains(t, Diff(nil, parse(strings.Repeat("A;", 20)+"B"), parse("B")), "\n- and 8 more")
}
