package executor_test

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/rdf"
)

// Tests write rows as text. Rows are separated by "|" or a line break, and cells by spaces:
//
//	?x ?y | :inn 518 | :sava - *3
//
// The first row of a table names its variables. "-" is unbound, and a last cell such as "*3" is the row's weight.
// Terms are written as in Turtle, without spaces: :inn, _:b, 7, 1.5, 1e0, true, "Donau"@de, "007"^^integer.

// The variables of every test plan.
const (
	x plan.Var = iota + 1
	y
	z
	u
	v
	w
	position // for the Row of an Apply
)

var names = []string{"weight", "x", "y", "z", "u", "v", "w", "position"}

// variable returns the variable of a cell such as "?x".
func variable(cell string) plan.Var {
	number := slices.Index(names, cell[1:])
	if number < 1 {
		panic("no such variable: " + cell)
	}
	return plan.Var(number)
}

func vars(list ...plan.Var) []plan.Var { return list }

// A row is the text of some cells, and how often it counts.
type row struct {
	cells  []string
	weight uint64
}

func (r row) String() string {
	if r.weight == 1 {
		return strings.Join(r.cells, " ")
	}
	return fmt.Sprintf("%s *%d", strings.Join(r.cells, " "), r.weight)
}

func parseRows(text string) (rows []row) {
	for line := range strings.FieldsFuncSeq(text, func(r rune) bool { return r == '|' || r == '\n' }) {
		cells := strings.Fields(line)
		if len(cells) == 0 {
			continue
		}
		last := len(cells) - 1
		if digits, weighted := strings.CutPrefix(cells[last], "*"); weighted {
			rows = append(rows, row{cells[:last], must(strconv.ParseUint(digits, 10, 64))})
		} else {
			rows = append(rows, row{cells, 1})
		}
	}
	return rows
}

// parseTable returns the variables and the rows of a table. The header "()" stands for no variables.
func parseTable(text string) (columns []plan.Var, rows []row) {
	rows = parseRows(text)
	for _, cell := range rows[0].cells {
		if cell != "()" {
			columns = append(columns, variable(cell))
		}
	}
	return columns, rows[1:]
}

// generate returns n rows, each after a separator. The row with number i is the values that cells returns for it.
func generate(n int, cells func(i int) []any) string {
	var text strings.Builder
	for i := range n {
		fmt.Fprintln(&text, append([]any{"|"}, cells(i)...)...)
	}
	return text.String()
}

const namespace = "urn:x:"

// bareLiterals has the spellings that need no quotes, by their datatype.
var bareLiterals = map[string]*regexp.Regexp{
	rdf.XSDInteger: regexp.MustCompile(`^(0|-?[1-9]\d*)$`),
	rdf.XSDDecimal: regexp.MustCompile(`^-?\d+\.\d+$`),
	rdf.XSDDouble:  regexp.MustCompile(`^-?[\d.]+[eE]-?\d+$`),
	rdf.XSDBoolean: regexp.MustCompile(`^(true|false)$`),
}

func parseTerm(cell string) rdf.Term {
	if n, err := strconv.ParseInt(cell, 10, 64); err == nil {
		return rdf.Int(n)
	}
	switch cell[0] {
	case ':':
		return rdf.IRI(namespace + cell[1:])
	case '<':
		return rdf.IRI(strings.Trim(cell, "<>"))
	case '_':
		return rdf.Blank(cell[2:])
	case '"':
		text, suffix, _ := strings.Cut(cell[1:], `"`)
		if language, tagged := strings.CutPrefix(suffix, "@"); tagged {
			return rdf.LangString(text, language)
		}
		if datatype, typed := strings.CutPrefix(suffix, "^^"); typed {
			return rdf.Typed(text, rdf.XSD+datatype)
		}
		return rdf.String(text)
	}
	for datatype, spelling := range bareLiterals {
		if spelling.MatchString(cell) {
			return rdf.Typed(cell, datatype)
		}
	}
	if cell != "-" {
		panic("not a term: " + cell)
	}
	return rdf.Term{}
}

func formatTerm(t rdf.Term) string {
	if t.IsZero() {
		return "-"
	}
	if name, ours := strings.CutPrefix(t.Value(), namespace); ours && t.Kind() == rdf.KindIRI {
		return ":" + name
	}
	if spelling := bareLiterals[t.Datatype()]; spelling != nil && spelling.MatchString(t.Value()) {
		return t.Value()
	}
	if datatype, ok := strings.CutPrefix(t.Datatype(), rdf.XSD); ok && datatype != "string" {
		return `"` + t.Value() + `"^^` + datatype
	}
	return t.String()
}

// must is for calls that fail only if the test itself is written wrongly.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
